{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal := null'}) }}

-- First reports are too low, so the outlook goes by the values that they are expected to reach.
with backfill as (
    select * from {{ ref('backfill_as_of') }}({{ as_of_day() }}, only_signal := {{ only_signal() }})
)

select
    signal,
    location,
    date,
    calendars.period_number,
    calendars.season_start_year,
    -- A user's signal that has no settings may be a count too.
    signals.kind = 'count' or (signals.unit is null and known.value % 1 = 0) as is_count,
    known.value as reported,
    known.is_assumed,
    coalesce(backfill.expected, known.value) as expected,
    backfill.lower_90,
    backfill.upper_90,
    max(calendars.period_number) over (partition by signal, location)
    - calendars.period_number as weeks_back
from {{ ref('observations_as_of') }}({{ as_of_day() }}) as known
inner join {{ ref('signals') }} as signals using (signal)
inner join {{ ref('calendars') }} as calendars using (calendar, date)
left join backfill using (signal, location, date)
where calendar != 'daily' and signal = coalesce({{ only_signal() }}, signal)
