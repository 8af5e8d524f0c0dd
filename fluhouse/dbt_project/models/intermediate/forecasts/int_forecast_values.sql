{{ config(materialized='incremental', incremental_strategy='append') }}

select batch, forecast_id, output_type, output_type_id, level, value
from {{ ref('stg_forecasts') }}
{% if is_incremental() %}
    where batch > {{ last_built_batch() }}
{% endif %}
