{{ config(
    materialized='table_macro',
    meta={'parameters': 'day, final_signal, corrected, only_signal, only_locations'}
) }}

with known as materialized (
    {{ numbered_weeks() }}
),

-- A late location is compared with its peers in its own newest week.
newest as (
    select max(date) as date from known
    group by series
),

weeks as not materialized (
    select
        *,
        date in (select newest.date from newest) as is_wanted,
        date >= (select min(newest.date) from newest) - 53 * 7 as is_recent
    from known
),

trends as (
    {{ trend_features('weeks') }}
)

select known.* exclude (cell), trends.* exclude (cell)
from known
left join trends using (cell)
