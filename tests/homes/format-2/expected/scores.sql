select model_id, basis, location, horizon, round(wis, 3) as wis from scores order by all
