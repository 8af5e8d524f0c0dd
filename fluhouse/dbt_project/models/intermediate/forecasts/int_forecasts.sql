{{ config(materialized='incremental', incremental_strategy='append') }}

-- Sum up each forecast's stored rows in one row. An incremental build adds only the new batches.
select
    batch,
    forecast_id,
    run_id,
    location,
    target,
    horizon,
    target_end_date,
    count(level) as n_levels,
    count(*) filter (where output_type = 'pmf') as n_bins,
    min(week) as first_week,
    max(week) as last_week
from {{ ref('stg_forecasts') }}
{% if is_incremental() %}
    where batch > {{ last_built_batch() }}
{% endif %}
group by all
