select distinct forecasts.location, forecasts.target, forecasts.horizon
from internal.int_forecast_keys as forecasts
where list_contains($run_ids, forecasts.run_id)
order by all
