{{ config(materialized='view') }}

with forecasts as (
    select
        keys.*,
        keys.forecast_id not in (
            select superseded.forecast_id from {{ ref('int_superseded') }} as superseded
            where superseded.scope = '' and not superseded.shows_samples
        ) as shows_samples
    from {{ ref('int_forecast_keys') }} as keys
)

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
    forecasts.is_shown and (outputs.output_type != 'sample' or forecasts.shows_samples) as is_shown
from forecasts
inner join {{ ref('int_forecast_values') }} as outputs using (forecast_id)
where outputs.output_type != 'component'
