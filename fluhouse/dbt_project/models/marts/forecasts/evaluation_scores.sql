with scored as (
    select
        tasks.evaluation_set,
        forecasts.* exclude (forecast_id, is_shown, n_levels, cutoff, target),
        observed,
        forecasts.n_levels < 23 as has_missing_levels,
        scores.* exclude (forecast_id, observed)
    from {{ ref('int_evaluation_tasks') }} as tasks
    inner join {{ ref('int_forecast_keys') }} as forecasts using (forecast_id)
    left join {{ ref('int_scored') }} as scores using (forecast_id, observed)
),

-- One yardstick for every basis: the reference's real-time forecast wherever it has one.
reference as (
    select evaluation_set, location, reference_date, horizon, wis, wis_log, basis
    from scored
    inner join {{ ref('evaluation_sets') }} as sets using (evaluation_set)
    where scored.model_id = sets.reference_model and wis is not null
    qualify
        row_number() over (
            partition by evaluation_set, location, reference_date, horizon
            order by basis = 'final', basis
        ) = 1
)

select scored.*, reference.wis as reference_wis, reference.wis_log as reference_wis_log
from scored
left join reference using (evaluation_set, location, reference_date, horizon)
