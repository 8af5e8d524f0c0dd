{{ config(materialized='view') }}

select
    tasks.evaluation_set,
    forecasts.* exclude (forecast_id, is_shown, n_levels, cutoff, season),
    truths.observed,
    forecasts.n_levels > 0 and scored.wis is null as has_missing_levels,
    scored.* exclude (forecast_id, truth_id)
from {{ ref('int_evaluation_tasks') }} as tasks
inner join {{ ref('int_forecast_keys') }} as forecasts using (forecast_id)
inner join {{ ref('int_truths') }} as truths using (forecast_id, truth_day)
inner join {{ ref('int_scored') }} as scored
    on
        tasks.forecast_id = scored.forecast_id
        and xor(truths.truth_id, tasks.level_set) = scored.truth_id
