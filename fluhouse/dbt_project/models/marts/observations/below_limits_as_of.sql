{{ config(materialized='table_macro') }}

select signal, location, date, limit_value, is_assumed
from {{ ref('observations') }} as observations
where {{ held_on(as_of_day(), 'observations') }} and is_below_limit
