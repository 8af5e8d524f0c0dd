select
    evaluation_set,
    leaderboard.model_id,
    leaderboard.basis,
    leaderboard.n_forecasts,
    round(leaderboard.wis, 6) as wis,
    round(leaderboard.relative_wis, 3) as relative_wis,
    round(leaderboard.relative_wis_lower_95, 2) as lower_95,
    round(leaderboard.relative_wis_upper_95, 2) as upper_95,
    round(leaderboard.relative_wis_log, 3) as relative_wis_log,
    round(leaderboard.coverage_50, 3) as coverage_50,
    round(leaderboard.coverage_95, 3) as coverage_95
from leaderboard
inner join evaluation_sets using (evaluation_set)
where evaluation_sets.is_configured or evaluation_sets.signal = 'wili'
order by evaluation_set, leaderboard.wis
