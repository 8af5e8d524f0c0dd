{{ config(materialized='view') }}

select signal, location, date, value, is_assumed
from {{ ref('observations') }}
where valid_to is null and value is not null
