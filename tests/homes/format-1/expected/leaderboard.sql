select model_id, n_forecasts, round(wis, 3) as wis
from leaderboard
where evaluation_set = 'winter'
order by all
