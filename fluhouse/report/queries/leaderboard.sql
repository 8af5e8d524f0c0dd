select
    evaluation_set,
    leaderboard.reference_model,
    model_id,
    basis,
    n_forecasts,
    wis,
    relative_wis,
    relative_wis_lower_95,
    relative_wis_upper_95,
    relative_wis_log,
    mae,
    coverage_50,
    coverage_95,
    has_assumed_inputs,
    n_left_out,
    task_share,
    is_ranked
from leaderboard
inner join evaluation_sets as sets using (evaluation_set, signal)
where
    signal = $signal and n_forecasts > 0
    and coalesce(list_contains(cast($models as varchar[]), model_id), true)
order by sets.last_date desc, evaluation_set asc, is_ranked desc, relative_wis asc, wis asc
