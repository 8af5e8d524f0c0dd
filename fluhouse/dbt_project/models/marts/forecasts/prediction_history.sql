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
    and (outputs.output_type != 'sample' or coalesce(superseded.shows_samples, true)) as is_shown
from {{ ref('int_forecast_keys') }} as forecasts
inner join {{ ref('int_forecast_values') }} as outputs using (forecast_id)
left join {{ ref('int_superseded') }} as superseded
    on forecasts.forecast_id = superseded.forecast_id and superseded.scope = ''
where outputs.output_type != 'component'
