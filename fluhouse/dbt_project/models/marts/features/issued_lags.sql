{{ config(meta={'by_signal': true}) }}

with versions as (
    select observations.*, calendars.period_number, signals.settles_weeks
    from {{ ref('observations') }} as observations
    inner join {{ ref('signals') }} as signals using (signal)
    inner join {{ ref('calendars') }} as calendars using (calendar, date)
    where signals.calendar != 'daily' and observations.value is not null
),

first_versions as (
    select signal, location, date, period_number, value, valid_from, is_assumed, settles_weeks
    from versions
    qualify valid_from = min(valid_from) over (partition by signal, location, date)
),

lags as (
    select distinct settles_weeks, unnest(generate_series(0, greatest(settles_weeks, 4))) as lag
    from {{ ref('signals') }}
),

-- A week is issued at the next round's deadline, or on its first release if that came later.
issues as (
    select
        weeks.signal,
        weeks.location,
        weeks.date,
        lags.lag,
        weeks.period_number - lags.lag as period_number,
        greatest(weeks.valid_from, coalesce(rounds.cutoff, rounds.usual_cutoff)) as issued_on
    from first_versions as weeks
    inner join {{ ref('rounds') }} as rounds
        on weeks.signal = rounds.signal and weeks.period_number + 1 = rounds.period_number
    inner join lags on weeks.settles_weeks = lags.settles_weeks
),

-- An earlier week that was unknown on that day takes its first value, from the day that came out.
lagged as (
    select
        issues.*,
        first_versions.date as lag_date,
        first_versions.value as first_value,
        first_versions.is_assumed,
        greatest(issues.issued_on, first_versions.valid_from) as known_from
    from issues
    inner join first_versions using (signal, location, period_number)
)

select
    lagged.signal,
    lagged.location,
    lagged.date,
    cast(lagged.lag as integer) as lag,
    lagged.lag_date,
    lagged.issued_on,
    coalesce(versions.value, lagged.first_value) as value,
    coalesce(versions.is_assumed, lagged.is_assumed) as is_assumed,
    lagged.known_from
from lagged
left join versions
    on
        lagged.signal = versions.signal
        and lagged.location = versions.location
        and lagged.lag_date = versions.date
        and {{ held_on('lagged.issued_on', 'versions') }}
order by lagged.signal, lagged.location, lagged.date, lagged.lag
