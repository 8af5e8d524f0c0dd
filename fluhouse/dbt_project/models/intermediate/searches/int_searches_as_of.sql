{{ config(materialized='table_macro') }}

with known as (
    select * from {{ ref('int_searches') }} as searches
    where {{ held_on(as_of_day(), 'searches') }}
),

-- The download that reaches furthest sets the scale.
downloads as (
    select
        series_id,
        scale_id,
        row_number() over (
            partition by series_id
            order by max(date) desc, max(valid_from) desc, min(date) asc, scale_id desc
        ) as nth
    from known
    group by series_id, scale_id
),

ranked as (
    select * from known
    inner join downloads using (series_id, scale_id)
),

-- Another adds its earlier dates only if enough shared ones give the ratio of the two scales.
-- Correlate's z-scores have no such ratio.
ratios as (
    select series_id, 1 as nth, 1.0 as ratio
    from downloads
    where nth = 1

    union all

    select series_id, other.nth, sum(leader.value) / sum(other.value) as ratio
    from ranked as other
    inner join ranked as leader using (series_id, date)
    where leader.nth = 1 and other.nth > 1 and other.source = 'trends'
    group by series_id, other.nth
    having count_if(leader.value >= 5 and other.value >= 5) >= 4
)

select series_id, source, kind, query, location, period, date, value * ratio as value, is_assumed
from ranked
inner join ratios using (series_id, nth)
qualify nth = min(nth) over (partition by series_id, date)
