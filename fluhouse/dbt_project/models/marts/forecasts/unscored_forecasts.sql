select
    forecasts.model_id,
    forecasts.signal,
    forecasts.location,
    forecasts.reference_date,
    forecasts.basis,
    forecasts.target,
    forecasts.horizon,
    forecasts.run_id,
    unscored.cause,
    unscored.reason
from {{ ref('int_unscored') }} as unscored
inner join {{ ref('int_forecast_keys') }} as forecasts using (forecast_id)
