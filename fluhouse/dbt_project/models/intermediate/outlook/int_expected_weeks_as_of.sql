{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal := null'}) }}

-- First reports are too low, so the outlook goes by the values that they are expected to reach.
with backfill as (
    select * from {{ ref('backfill_as_of') }}({{ as_of_day() }}, only_signal := {{ only_signal() }})
),

under_limit as (
    select signal, location, max(date) as week
    from {{ ref('below_limits_as_of') }}({{ as_of_day() }})
    group by signal, location
)

select
    signal,
    location,
    date,
    calendars.period_number,
    calendars.season_start_year,
    -- A user's signal that has no settings may be a count too.
    signals.kind = 'count'
    or (signals.unit is null and bool_and(known.value % 1 = 0) over series) as is_count,
    known.value as reported,
    known.is_assumed,
    coalesce(backfill.expected, known.value) as expected,
    backfill.lower_90,
    backfill.upper_90,
    max(calendars.period_number) over series - calendars.period_number as weeks_back,
    if(under_limit.week > max(date) over series, under_limit.week, null) as week_under_limit
from {{ ref('observations_as_of') }}({{ as_of_day() }}) as known
inner join {{ ref('signals') }} as signals using (signal)
inner join {{ ref('calendars') }} as calendars using (calendar, date)
left join backfill using (signal, location, date)
left join under_limit using (signal, location)
where calendar != 'daily' and signal = coalesce({{ only_signal() }}, signal)
window series as (partition by signal, location)
