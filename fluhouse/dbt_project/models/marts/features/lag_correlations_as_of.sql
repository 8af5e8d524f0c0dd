{{ config(
    materialized='table_macro',
    meta={
        'parameters': 'day, leading_signal, following_signal, max_lag := 8, since := null',
        'example_call': "(current_date, 'wili', 'flu_admissions')",
    }
) }}

with asked as (
    select
        case
            when signals.signal is not null then names.signal
            else error('`signals` has no weekly signal called ' || names.signal)
        end as signal
    from (select distinct unnest([leading_signal, following_signal]) as signal) as names
    left join {{ ref('signals') }} as signals
        on names.signal = signals.signal and signals.calendar != 'daily'
),

-- Weeks of two calendars are paired by the week from Sunday that holds their middle day.
weeks as (
    select
        signal,
        location,
        (date - 3 - date '1989-12-31') // 7 as week,
        avg(value) as value
    from {{ ref('observations_as_of') }}({{ as_of_day() }})
    inner join asked using (signal)
    where coalesce(date >= cast(since as date), true)
    group by signal, location, week
),

-- Any two signals with a winter wave correlate. Their changes show whether one adds news.
changes as (
    select
        weeks.*,
        sign(weeks.value) * sqrt(sqrt(abs(weeks.value)))
        - sign(earlier.value) * sqrt(sqrt(abs(earlier.value))) as change
    from weeks
    left join weeks as earlier
        on
            weeks.signal = earlier.signal
            and weeks.location = earlier.location
            and weeks.week = earlier.week + 1
)

select
    leader.location,
    cast(follower.week - leader.week as integer) as lag,
    count(*) as n_weeks,
    nullif(corr(leader.value, follower.value), 'nan') as correlation,
    nullif(corr(leader.change, follower.change), 'nan') as change_correlation
from changes as leader
cross join range(-cast(max_lag as integer), cast(max_lag as integer) + 1) as lags (weeks_later)
inner join changes as follower
    on leader.location = follower.location and leader.week + lags.weeks_later = follower.week
where leader.signal = leading_signal and follower.signal = following_signal
group by all
order by all
