{{ config(materialized='view') }}

select * exclude (is_newest)
from {{ ref('study_history') }}
where is_newest
