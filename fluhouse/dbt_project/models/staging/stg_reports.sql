with release_days as (
    select * from {{ source('store', 'release_days') }}
),

-- A hub's nominal Wednesday gives way to the day on which its history shows the same week.
superseded as (
    select nominal.load_id, signal, nominal.released_on
    from release_days as nominal
    inner join release_days as committed using (signal, newest_week)
    where nominal.is_nominal and not committed.is_nominal
)

select
    load_id,
    signal,
    location,
    date,
    value,
    below,
    released_on,
    issue,
    assumed_lag_days
from {{ source('store', 'reports') }}
anti join superseded using (load_id, signal, released_on)
-- A blank in a file without release dates withdraws nothing: there is no day to withdraw it on.
where released_on is not null or coalesce(value, below) is not null

union all by name

select * from {{ ref('stg_measurements') }}

union all by name

select * from {{ ref('stg_weekly_reports') }}
where released_on is not null or coalesce(value, below) is not null
