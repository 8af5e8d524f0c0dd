{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal := null'}) }}

-- A chain ladder: a value that is `lag` weeks old has the steps from that lag onward ahead of it.
with steps as (
    select
        *,
        row_number() over (partition by signal, location, lag order by date desc) as nth
    from {{ ref('int_revision_steps') }}
    where
        known_from <= {{ as_of_day() }}
        and date > {{ as_of_day() }} - 60 * 7
        and signal = coalesce({{ only_signal() }}, signal)
    qualify nth <= 13
),

-- One hospital's late file is not a habit, so a step counts only as far as 5% from the usual one.
weighted as (
    select
        *,
        power(0.5, nth / 4) * sqrt(value) as weight,
        median(log_ratio) over (partition by signal, location, lag) as usual,
        usual + least(greatest(log_ratio - usual, -0.05), 0.05) as tamed
    from steps
),

own as (
    select
        signal,
        location,
        lag,
        count(*) as n,
        weighted_avg(tamed, weight) as step,
        weighted_avg(power(least(abs(log_ratio - usual), 0.5), 2), weight) as variance
    from weighted
    group by signal, location, lag
),

-- Small areas are revised otherwise than states, and may report on other days.
pooled as (
    select
        signal,
        peers.peer_group,
        lag,
        weighted_avg(step, n) as step,
        median(variance) as variance
    from own
    inner join {{ ref('int_peers') }} as peers using (location)
    group by signal, peers.peer_group, lag
),

newest as (
    select
        signal,
        location,
        peers.peer_group,
        date,
        value,
        (max(date) over (partition by signal, peers.peer_group) - date) // 7 as lag
    from {{ ref('observations') }} as observations
    inner join {{ ref('int_peers') }} as peers using (location)
    where
        {{ held_on(as_of_day(), 'observations') }}
        and value is not null
        and not is_assumed
        and date > {{ as_of_day() }} - 8 * 7
        and signal = coalesce({{ only_signal() }}, signal)
    qualify lag <= 3
),

-- All its peers together count as much as four weeks of a location's own.
ahead as (
    select
        newest.signal,
        newest.location,
        newest.date,
        newest.lag,
        newest.value as reported,
        4 / (coalesce(own.n, 0) + 4) as pooling,
        pooling * pooled.step + (1 - pooling) * coalesce(own.step, 0) as step,
        pooling * pooled.variance + (1 - pooling) * coalesce(own.variance, 0) as variance
    from newest
    inner join pooled
        on
            newest.signal = pooled.signal
            and newest.peer_group = pooled.peer_group
            and newest.lag <= pooled.lag
    left join own
        on newest.signal = own.signal and newest.location = own.location and pooled.lag = own.lag
)

-- Rounded, because the order of a parallel sum shows in the last digits.
select
    signal,
    location,
    date,
    lag,
    reported,
    round(exp(sum(step)), 6) as factor,
    round(sqrt(sum(variance)), 6) as log_sd,
    reported * factor as expected,
    expected * exp(-1.645 * log_sd) as lower_90,
    expected * exp(1.645 * log_sd) as upper_90
from ahead
group by signal, location, date, lag, reported
