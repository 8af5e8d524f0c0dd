select distinct location, target, horizon
from internal.int_forecast_keys
where
    signal = $signal and model_id = $model_id and reference_date = $reference_date
    and basis in ('vintage', 'assumed') and is_shown
order by all
