{{ config(materialized='incremental', incremental_strategy='append') }}

select
    batch,
    forecast_id,
    run_id,
    location,
    target,
    horizon,
    target_end_date,
    count(*) filter (where level in {{ quantile_levels() }}) as n_levels,
    count(*) filter (where output_type = 'pmf') as n_bins
from {{ ref('stg_forecasts') }}
{% if is_incremental() %}
    where batch > (select coalesce(max(built.batch), 0) from {{ this }} as built)
{% endif %}
group by all
