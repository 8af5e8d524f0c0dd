{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal := null'}) }}

with outputs as (
    select
        signal, location, model_id, newest_week, target, output_type, output_type_id, level, value
    from {{ ref('int_due_forecasts_as_of') }}({{ as_of_day() }}, only_signal := {{ only_signal() }})
    inner join {{ ref('int_forecast_values') }} using (forecast_id)
    where is_outlook and target in ('peak_week', 'peak_height', 'season_total')
),

weeks as (
    select
        signal,
        location,
        model_id,
        newest_week,
        try_cast(output_type_id as date) as week,
        value / sum(value) over forecast as chance,
        sum(value) over (forecast order by week) / sum(value) over forecast as by_then
    from outputs
    where target = 'peak_week' and output_type = 'pmf' and week is not null
    window forecast as (partition by signal, location, model_id)
),

timing as (
    select
        signal,
        location,
        model_id,
        max(week) as last_week,
        coalesce(sum(chance) filter (where week <= newest_week), 0) as chance_peaked
    from weeks
    group by signal, location, model_id
),

-- The shortest run of coming weeks that probably holds the peak. A median could lie between humps.
windows as (
    select
        signal,
        location,
        model_id,
        opening.week as peak_from,
        closing.week as peak_to,
        closing.by_then - opening.by_then + opening.chance as chance_in_those_weeks
    from weeks as opening
    inner join weeks as closing using (signal, location, model_id, newest_week)
    where opening.week > newest_week and chance_in_those_weeks >= 0.675
    qualify row_number() over (
        partition by signal, location, model_id
        order by peak_to - peak_from asc, chance_in_those_weeks desc, peak_from asc
    ) = 1
),

amounts as (
    select
        signal,
        location,
        model_id,
        {% for target, name in [('peak_height', 'height'), ('season_total', 'total')] %}
            max(value) filter (where target = '{{ target }}' and level = 0.5) as {{ name }},
            max(value) filter (where target = '{{ target }}' and level = 0.025)
                as {{ name }}_lower_95,
            max(value) filter (where target = '{{ target }}' and level = 0.975)
                as {{ name }}_upper_95,
        {% endfor %}
        count(*) as n_values
    from outputs
    group by signal, location, model_id
)

select * exclude (n_values) from amounts
left join timing using (signal, location, model_id)
left join windows using (signal, location, model_id)
