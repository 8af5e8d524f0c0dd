{{ config(materialized='view') }}

select
    forecasts.model_id,
    forecasts.signal,
    forecasts.location,
    forecasts.reference_date,
    forecasts.basis,
    forecasts.horizon,
    forecasts.target_end_date,
    outputs.output_type_id as component,
    outputs.value,
    forecasts.run_id
from {{ ref('int_forecast_keys') }} as forecasts
inner join {{ ref('int_forecast_values') }} as outputs using (forecast_id)
where outputs.output_type = 'component' and forecasts.is_shown
