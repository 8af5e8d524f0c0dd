select
    evaluation_set,
    model_id || if(basis = 'assumed', ' (assumed dates)', '') as model,
    leaderboard.reference_model,
    relative_wis,
    relative_wis_lower_95 as lower_95,
    relative_wis_upper_95 as upper_95,
    task_share
from leaderboard
inner join evaluation_sets as sets using (evaluation_set, signal)
where
    signal = $signal and basis != 'final' and relative_wis > 0
    and sets.last_date >= $first_date and sets.first_date <= $last_date
    and coalesce(list_contains(cast($models as varchar[]), model_id), true)
order by evaluation_set, relative_wis
