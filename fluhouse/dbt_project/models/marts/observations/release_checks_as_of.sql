{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal := null'}) }}

with versions as (
    select
        observations.*,
        calendars.period_number,
        signals.kind,
        {{ held_on(as_of_day(), 'observations') }} as is_held
    from {{ ref('observations') }} as observations
    inner join {{ ref('signals') }} as signals using (signal)
    inner join {{ ref('calendars') }} as calendars using (calendar, date)
    where
        calendar != 'daily'
        and valid_from <= {{ as_of_day() }}
        and signal = coalesce({{ only_signal() }}, signal)
),

newest as (
    select
        signal,
        max(date) as newest_week,
        max(period_number) as newest_period,
        max(valid_from) as newest_release
    from versions
    where is_held and (value is not null or is_below_limit)
    group by signal
),

-- A change is measured against the value plus a cushion, so that small numbers may swing.
last_year as (
    select
        *,
        greatest(avg(value) over series, if(kind = 'count', 20, 0)) as cushion,
        lead(period_number) over by_week as next_period,
        lag(value) over by_week as week_before
    from versions
    inner join newest using (signal)
    where is_held and (value is not null or is_below_limit) and period_number > newest_period - 52
    window
        series as (partition by signal, location),
        by_week as (partition by signal, location order by date)
),

-- The last round to fall due expects the week before its own.
due as (
    select rounds.signal, max(earlier.reference_date) as date
    from {{ ref('rounds') }} as rounds
    inner join {{ ref('rounds') }} as earlier
        on rounds.signal = earlier.signal and rounds.period_number = earlier.period_number + 1
    where rounds.cutoff <= {{ as_of_day() }}
    group by rounds.signal
),

changes as (
    select *, 'jump' as fault, week_before as earlier_value, 3 as most
    from last_year
    where date = newest_week

    union all by name

    select last_year.*, 'revision' as fault, replaced.value as earlier_value, 2 as most
    from last_year
    inner join versions as replaced using (signal, location, date)
    where last_year.valid_from = newest_release and replaced.valid_to = newest_release
),

faults as (
    select signal, 'stale' as fault, date, newest_week
    from newest
    inner join due using (signal)
    where newest_week < date

    union all by name

    -- After two weeks without a value, a location counts as having stopped.
    select signal, 'missing' as fault, location, newest_week as date, newest_week
    from last_year
    where next_period is null and newest_period - period_number in (1, 2)

    union all by name

    select signal, fault, location, date, value, earlier_value, newest_week
    from changes
    where
        (abs(value) + cushion) / nullif(abs(earlier_value) + cushion, 0)
        not between 1 / most and most
)

select signal, fault, location, date, value, earlier_value, newest_week from faults
