{{ config(materialized='incremental', incremental_strategy='append') }}

-- Copy the forecasts' values from the store. An incremental build adds only the new batches.
select batch, forecast_id, output_type, output_type_id, level, value
from {{ ref('stg_forecasts') }}
{% if is_incremental() %}
    where batch > {{ last_built_batch() }}
{% endif %}
