{{ config(materialized='view') }}

select * exclude (is_shown)
from {{ ref('prediction_history') }}
where is_shown
