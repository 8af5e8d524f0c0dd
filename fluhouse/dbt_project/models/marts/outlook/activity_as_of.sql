{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal := null'}) }}

-- First reports are too low, so all is judged by the values that they are expected to reach.
with backfill as (
    select * from {{ ref('backfill_as_of') }}({{ as_of_day() }}, only_signal := {{ only_signal() }})
),

weeks as (
    select
        signal,
        location,
        date,
        calendars.period_number,
        -- A user's signal that has no settings may be a count too.
        signals.kind = 'count' or (signals.unit is null and known.value % 1 = 0) as is_count,
        known.value as reported,
        known.is_assumed,
        coalesce(backfill.expected, known.value) as expected,
        backfill.lower_90,
        backfill.upper_90
    from {{ ref('observations_as_of') }}({{ as_of_day() }}) as known
    inner join {{ ref('signals') }} as signals using (signal)
    inner join {{ ref('calendars') }} as calendars using (calendar, date)
    left join backfill using (signal, location, date)
    where calendar != 'daily' and signal = coalesce({{ only_signal() }}, signal)
),

thresholds as (
    select * from {{ ref('intensity_thresholds_as_of') }}(
        {{ as_of_day() }}, only_signal := {{ only_signal() }}
    )
),

newest as (
    select * from weeks
    qualify date = max(date) over (partition by signal, location)
),

compared as (
    select
        newest.* exclude (period_number),
        earlier.expected as two_weeks_before,
        newest.expected - earlier.expected as difference,
        -- A percentage of a handful of cases would be noise.
        newest.is_count and earlier.is_count and abs(difference) < 10 as is_few,
        round(difference / if(earlier.expected > 0, earlier.expected, null), 2) as change
    from newest
    left join weeks as earlier
        on
            newest.signal = earlier.signal
            and newest.location = earlier.location
            and newest.period_number = earlier.period_number + 2
),

labelled as (
    select
        *,
        case
            when difference is null then null
            when difference = 0 or abs(change) < 0.1 then 'steady'
            when is_few then 'too few to tell'
            when change >= 0.5 then 'rising fast'
            when change <= -1 / 3 then 'falling fast'
            when difference > 0 then 'rising'
            else 'falling'
        end as trend
    from compared
)

select
    labelled.* exclude (is_count, difference, is_few, change, trend),
    if(trend = 'too few to tell', null, change) as change,
    trend,
    coalesce(thresholds.n_seasons, 0) as n_seasons,
    case
        when thresholds.medium is null then null
        when expected <= thresholds.epidemic then 'baseline'
        when expected <= thresholds.medium then 'low'
        when expected <= thresholds.high then 'medium'
        when expected <= thresholds.very_high then 'high'
        else 'very high'
    end as intensity
from labelled
left join thresholds using (signal, location)
