-- Rate changes for horizon 1 alone, and no category under 1 in 500, keep the file small.
with forecasts as (
    select
        run_id,
        location,
        model_id,
        reference_date,
        target,
        horizon,
        output_type,
        list(output_type_id order by output_type_id) as ids,
        list(if(output_type = 'pmf', round(value, 3), value) order by output_type_id) as amounts
    from predictions
    where
        signal = $signal and basis != 'final' and target not in ('incidence', 'season_total')
        and coalesce(horizon, 1) = 1
        and if(
            output_type = 'pmf',
            value >= 0.002,
            output_type_id in ('0.025', '0.25', '0.5', '0.75', '0.975')
        )
        and coalesce(list_contains(cast($models as varchar[]), model_id), true)
    group by run_id, location, model_id, reference_date, target, horizon, output_type
)

select forecasts.* exclude (run_id, horizon), scores.observed, scores.observed_category
from forecasts
left join scores
    on
        forecasts.run_id = scores.run_id
        and forecasts.location = scores.location
        and forecasts.target = scores.target
        and forecasts.horizon is not distinct from scores.horizon
order by all
