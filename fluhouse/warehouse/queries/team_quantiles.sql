-- A file counts from the day it was made, its deadline or its load, whichever came first.
with forecasts as (
    select
        forecasts.forecast_id,
        forecasts.reference_date,
        forecasts.location,
        forecasts.horizon,
        least(runs.made_on, runs.deadline, cast(runs.created_at - interval 5 hour as date))
            as known_on,
        dense_rank() over (
            order by runs.hub is not distinct from $hub, runs.load_id, runs.batch, run_id
        ) as preference
    from internal.int_forecast_keys as forecasts
    inner join internal.int_runs as runs using (run_id)
    where
        forecasts.model_id = $team
        and forecasts.signal = $signal
        and forecasts.basis = 'external'
        and forecasts.target = 'incidence'
        and forecasts.n_levels >= 2
        and not runs.is_late
        and not runs.is_replaced
)

select
    forecasts.* exclude (forecast_id),
    list(outputs.level order by outputs.level) as levels,
    list(outputs.value order by outputs.level) as quantiles
from forecasts
inner join internal.int_forecast_values as outputs using (forecast_id)
where outputs.level > 0 and outputs.level < 1
group by all
having count(*) >= 2
