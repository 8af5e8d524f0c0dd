{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal := null'}) }}

select
    signal,
    location,
    model_id,
    role,
    preference,
    reference_date,
    run_id,
    newest_week,
    has_seen_newest_week,
    target_end_date,
    max(value) filter (where level = 0.025) as lower_95,
    max(value) filter (where level = 0.25) as lower_50,
    max(value) filter (where level = 0.5) as median,
    max(value) filter (where level = 0.75) as upper_50,
    max(value) filter (where level = 0.975) as upper_95
from {{ ref('int_due_forecasts_as_of') }}({{ as_of_day() }}, only_signal := {{ only_signal() }})
inner join {{ ref('int_forecast_values') }} using (forecast_id)
where is_outlook and target = 'incidence' and level in (0.025, 0.25, 0.5, 0.75, 0.975)
group by all
having median is not null
