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
    coalesce(superseded.is_shown, true) as is_shown
from {{ ref('int_forecasts') }} as forecasts
inner join {{ ref('int_run_keys') }} as locations using (run_id, location)
left join {{ ref('int_superseded') }} as superseded
    on forecasts.forecast_id = superseded.forecast_id and superseded.scope = ''
