{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal := null'}) }}

with limits as (
    select *, cast(null as varchar) as model_id from {{ ref('user_thresholds') }}
    where signal = coalesce({{ only_signal() }}, signal)
)

select * from ({{ chances_above('limits') }})
order by name, location, target_end_date
