{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal := null'}) }}

-- A count is compared as a whole number, or a forecast of 0 would be a fall from an expected 0.01.
with newest as (
    select
        weeks.signal,
        weeks.location,
        if(signals.kind = 'count', round(weeks.expected), weeks.expected) as expected
    from
        {{ ref('int_expected_weeks_as_of') }}(
            {{ as_of_day() }}, only_signal := {{ only_signal() }}
        ) as weeks
    inner join {{ ref('signals') }} as signals using (signal)
    where weeks.weeks_back = 0
),

forecasts as (
    select
        forecast_id,
        signal,
        location,
        model_id,
        basis,
        reference_date,
        run_id,
        newest_week,
        newest.expected,
        target_end_date
    from {{ ref('int_due_forecasts_as_of') }}({{ as_of_day() }}, only_signal := {{ only_signal() }})
    inner join newest using (signal, location)
    where
        target = 'incidence'
        and n_levels >= 3
        -- A forecast that has not seen the newest week cannot say where that week leads.
        and has_seen_newest_week
        and target_end_date - newest_week between 14 and 16
),

quantiles as (
    select
        forecast_id,
        value,
        expected,
        { 'level': level, 'gap': abs(value - expected) } as neighbour
    from forecasts
    inner join {{ ref('int_forecast_values') }} using (forecast_id)
    where output_type = 'quantile'
),

-- The neighbours of the newest value among the quantiles, with and without those that equal it.
around as (
    select
        forecast_id,
        max(neighbour) filter (where value <= expected) as under_rise,
        min(neighbour) filter (where value > expected) as over_rise,
        max(neighbour) filter (where value < expected) as under_fall,
        min(neighbour) filter (where value >= expected) as over_fall
    from quantiles
    group by forecast_id
)

select
    forecasts.* exclude (forecast_id),
    1 - {{ level_between('under_rise', 'over_rise') }} as chance_of_rise,
    {{ level_between('under_fall', 'over_fall') }} as chance_of_fall
from forecasts
inner join around using (forecast_id)
