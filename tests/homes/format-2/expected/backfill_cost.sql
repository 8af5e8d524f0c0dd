select model_id, n_forecasts from backfill_cost order by all
