select
    evaluation_set,
    target_leaderboard.target,
    target_leaderboard.model_id,
    round(target_leaderboard.log_score, 2) as log_score,
    round(target_leaderboard.rps, 3) as rps,
    round(target_leaderboard.wis, 2) as wis,
    round(target_leaderboard.coverage_95, 2) as coverage_95
from target_leaderboard
inner join evaluation_sets using (evaluation_set)
where evaluation_sets.is_configured and target_leaderboard.model_id in ('ensemble', 'baseline')
order by all
