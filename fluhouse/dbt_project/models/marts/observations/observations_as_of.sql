{{ config(materialized='table_macro') }}

select signal, location, date, value, is_assumed
from {{ ref('observations') }} as observations
where {{ held_on(as_of_day(), 'observations') }} and value is not null
