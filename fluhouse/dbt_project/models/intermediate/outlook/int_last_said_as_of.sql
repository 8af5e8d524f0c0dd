{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal := null'}) }}

with said as (
    select *
    from
        {{ ref('int_due_forecasts_as_of') }}(
            {{ as_of_day() }}, only_signal := {{ only_signal() }}
        )
    where target = 'incidence' and target_end_date = newest_week and n_levels >= 3
    qualify row_number() over (
        partition by signal, location
        order by role = 'baseline' asc, reference_date desc, position asc
    ) = 1
)

select
    signal,
    location,
    model_id,
    newest_week as date,
    max(value) filter (where level = 0.5) as median,
    max(value) filter (where level = 0.975) as upper_95
from said
inner join {{ ref('int_forecast_values') }} using (forecast_id)
group by signal, location, model_id, newest_week
