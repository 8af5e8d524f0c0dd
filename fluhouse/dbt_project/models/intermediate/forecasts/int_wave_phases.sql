{{ config(materialized='view') }}

-- Frames are in days: a week on either side, two weeks, eight weeks and half a year.
with smoothed as (
    select
        signal,
        location,
        date,
        avg(value) over (series range between 8 preceding and 8 following) as around,
        avg(value) over (series range between 16 preceding and current row) as earlier,
        avg(value) over (series range between current row and 16 following) as later,
        max(value) over (series range between 183 preceding and 183 following) as highest
    from {{ ref('latest_observations') }}
    where signal in (select sets.signal from {{ ref('evaluation_sets') }} as sets)
    window series as (partition by signal, location order by date - date '1990-01-01')
),

tops as (
    select
        *,
        around = max(around) over (series range between 57 preceding and 57 following) as is_top
    from smoothed
    window series as (partition by signal, location order by date - date '1990-01-01')
)

select
    signal,
    location,
    date,
    case
        when around < 0.2 * highest or highest = 0 then 'low'
        when bool_or(is_top) over (series range between 16 preceding and 16 following) then 'peak'
        when later > earlier then 'rise'
        else 'fall'
    end as phase
from tops
window series as (partition by signal, location order by date - date '1990-01-01')
