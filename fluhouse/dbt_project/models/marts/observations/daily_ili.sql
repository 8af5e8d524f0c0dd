{{ config(materialized='view', meta={'tested_once': true}) }}

with latest as (
    select signal, location, date, value
    from {{ ref('latest_observations') }}
    inner join {{ ref('signals') }} using (signal)
    where kind != 'count' and calendar not in ('daily', 'dengue')
)

{{ interpolate_daily('latest') }}
