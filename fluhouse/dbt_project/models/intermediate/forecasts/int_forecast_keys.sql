{{ config(materialized='view') }}

-- `not in`, since after a left join with an empty table DuckDB 2.0.1 drops an analyst's `limit`.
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
    forecasts.forecast_id not in (
        select superseded.forecast_id from {{ ref('int_superseded') }} as superseded
        where superseded.scope = '' and not superseded.is_shown
    ) as is_shown
from {{ ref('int_forecasts') }} as forecasts
inner join {{ ref('int_run_keys') }} as locations using (run_id, location)
