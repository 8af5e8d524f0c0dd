{{ config(materialized='view') }}

-- An amendment cuts its report's version in up to three: before it, itself, and after it.
with touched as (
    select versions.*, amendments.valid_from as amended_from, amendments.valid_to as amended_to
    from {{ ref('observations') }} as versions
    inner join {{ ref('amendments') }} as amendments using (signal, location, date)
    where {{ held_on('amendments.valid_from', 'versions') }}
),

first_days as (
    select signal, location, date, valid_from, min(amended_from) as amended_from
    from touched
    group by signal, location, date, valid_from
)

select
    signal,
    location,
    date,
    versions.value,
    valid_from,
    coalesce(first_days.amended_from, versions.valid_to) as valid_to,
    versions.is_assumed,
    false as is_amended
from {{ ref('observations') }} as versions
left join first_days using (signal, location, date, valid_from)

union all

select
    signal,
    location,
    date,
    value,
    valid_from,
    valid_to,
    false as is_assumed,
    true as is_amended
from {{ ref('amendments') }}

union all

select
    signal,
    location,
    date,
    value,
    amended_to as valid_from,
    coalesce(lead(amended_from) over by_day, touched.valid_to) as valid_to,
    is_assumed,
    false as is_amended
from touched
window by_day as (partition by signal, location, date, touched.valid_from order by amended_from)
qualify amended_to is not null
