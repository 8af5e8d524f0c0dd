{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal := null'}) }}

with newest as (
    select signal, location, date as newest_week, expected
    from {{ ref('activity_as_of') }}({{ as_of_day() }}, only_signal := {{ only_signal() }})
),

started as (
    select run_id, location, last_observed from {{ ref('int_run_locations') }}
),

-- A later run of the round may be on show by now, but the day had only those made by then. Another
-- team's forecast counts as made on its round's cutoff, unless it says that it came later.
forecasts as (
    select
        forecast_id,
        signal,
        location,
        model_id,
        forecasts.basis,
        reference_date,
        forecasts.run_id,
        newest.newest_week,
        newest.expected,
        forecasts.target_end_date
    from {{ ref('int_forecast_keys') }} as forecasts
    inner join newest using (signal, location)
    inner join {{ ref('rounds') }} as rounds using (signal, reference_date)
    inner join {{ ref('int_runs') }} as runs using (run_id, signal, model_id, reference_date)
    inner join started using (run_id, location)
    where
        forecasts.basis != 'final'
        and forecasts.target = 'incidence'
        and forecasts.n_levels >= 3
        -- One that has not seen the newest week cannot say where it leads.
        and coalesce(last_observed >= newest.newest_week, reference_date > newest.newest_week)
        and forecasts.target_end_date - newest.newest_week between 14 and 16
        and greatest(coalesce(forecasts.cutoff, rounds.cutoff), runs.made_on) <= {{ as_of_day() }}
    qualify row_number() over (
        partition by signal, location, model_id
        order by
            reference_date desc,
            forecasts.cutoff desc,
            forecasts.is_shown desc,
            runs.batch desc
    ) = 1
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
