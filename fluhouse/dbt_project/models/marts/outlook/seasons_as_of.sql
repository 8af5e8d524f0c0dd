{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal := null'}) }}

with known as (
    select
        signal,
        location,
        date,
        value,
        calendar,
        season_start_year,
        -- The same patients are in hospital week after week, so those have no total.
        kind = 'count' and coalesce(unit, '') != 'patients' and signal not in (
            select inpatients from {{ ref('signal_assumptions') }}
            where inpatients is not null
        ) as adds_up
    from {{ ref('observations_as_of') }}({{ as_of_day() }})
    inner join {{ ref('signals') }} using (signal)
    inner join {{ ref('calendars') }} using (calendar, date)
    where calendar != 'daily' and signal = coalesce({{ only_signal() }}, signal)
),

newest as (
    select signal, location, calendar, adds_up, season_start_year as this_year, date as newest_week
    from known
    qualify date = max(date) over (partition by signal, location)
),

-- The weeks of this season up to the newest, each beside the week 52 before it.
weeks as (
    select
        newest.*,
        calendars.date,
        calendars.season,
        own.value,
        year_ago.value as year_ago
    from newest
    inner join {{ ref('calendars') }} as calendars
        on newest.calendar = calendars.calendar and newest.this_year = calendars.season_start_year
    inner join {{ ref('calendars') }} as earlier
        on
            calendars.calendar = earlier.calendar
            and calendars.period_number = earlier.period_number + 52
    left join known as own
        on
            newest.signal = own.signal
            and newest.location = own.location
            and calendars.date = own.date
    left join known as year_ago
        on
            newest.signal = year_ago.signal
            and newest.location = year_ago.location
            and earlier.date = year_ago.date
    where calendars.in_season and calendars.date <= newest.newest_week
)

select
    signal,
    location,
    season,
    min(date) as first_week,
    max(date) as last_week,
    count(*) - count(value) as n_missing_weeks,
    if(any_value(adds_up), sum(value), null) as total,
    if(any_value(adds_up) and count(year_ago) = count(*), sum(year_ago), null)
        as total_a_year_ago,
    arg_max(date, (value, date)) filter (where value is not null) as highest_week,
    max(value) as highest
from weeks
group by signal, location, season
