{{ config(materialized='view') }}

select
    forecasts.model_id,
    forecasts.signal,
    forecasts.location,
    forecasts.reference_date,
    forecasts.cutoff,
    forecasts.basis,
    forecasts.target,
    forecasts.horizon,
    forecasts.target_end_date,
    outputs.output_type,
    outputs.output_type_id,
    outputs.value,
    forecasts.run_id,
    forecasts.is_shown
from {{ ref('int_forecast_keys') }} as forecasts
inner join {{ ref('int_forecast_values') }} as outputs using (forecast_id)
where outputs.output_type != 'component'
