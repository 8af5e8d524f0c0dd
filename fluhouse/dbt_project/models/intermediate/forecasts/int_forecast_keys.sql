{{ config(materialized='view') }}

select
    forecasts.forecast_id,
    locations.model_id,
    locations.signal,
    location,
    locations.reference_date,
    locations.season,
    locations.cutoff,
    locations.basis,
    forecasts.target,
    forecasts.horizon,
    forecasts.target_end_date,
    run_id,
    forecasts.n_levels,
    forecasts.n_bins,
    locations.is_shown
from {{ ref('int_forecasts') }} as forecasts
inner join {{ ref('prediction_locations') }} as locations using (run_id, location)
