select model_id, signal, location, horizon, round(wis, 3) as wis from scores order by all
