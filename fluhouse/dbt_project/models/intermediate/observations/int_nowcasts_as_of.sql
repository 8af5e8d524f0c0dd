{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal'}) }}

-- A chain ladder: a value that is `lag` weeks old has the steps from that lag onward ahead of it.
-- docs/backfill.md says how the constants were chosen.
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
        power(0.5, nth / 5) as recency,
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
        weighted_avg(tamed, recency * sqrt(size)) as step,
        weighted_avg(least(abs(log_ratio - usual), 0.2), recency) as miss,
        weighted_avg(ln(size), recency) as log_size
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
        median(miss) as miss,
        median(log_size) as log_size
    from own
    inner join {{ ref('int_peers') }} as peers using (location)
    group by signal, peers.peer_group, lag
),

fresh as (
    select
        signal,
        location,
        peers.peer_group,
        date,
        arg_max_null(value, valid_from) as reported,
        arg_max(is_assumed, valid_from) as is_assumed,
        min(valid_from) filter (where not observations.is_assumed) as first_released_on,
        {{ count_offset('signals') }} as count_offset,
        signals.settles_weeks,
        signals.maximum
    from {{ ref('observations') }} as observations
    inner join {{ ref('signals') }} as signals using (signal)
    inner join {{ ref('int_peers') }} as peers using (location)
    where
        valid_from <= {{ as_of_day() }}
        and date > {{ as_of_day() }} - 7 * (signals.settles_weeks + 4)
        and signal = coalesce({{ only_signal() }}, signal)
    group by all
),

-- A week ages with each newer week of its place, and with each release that its place has missed.
newest as (
    select
        * exclude (is_assumed, first_released_on),
        (max(date) over series - date) // 7
        + (max(first_released_on) over peers - max(first_released_on) over series + 2) // 7 as lag
    from fresh
    where reported is not null and not is_assumed
    window series as (partition by signal, location), peers as (partition by signal, peer_group)
    qualify lag < settles_weeks
),

-- All its peers together count as much as four weeks of a location's own. A count that is smaller
-- than those that were seen is revised by a larger share.
ahead as (
    select
        newest.*,
        ln(if(reported + count_offset > 0, reported + count_offset, null)) as log_reported,
        4 / (coalesce(own.n, 0) + 4) as pooling,
        pooling * pooled.step + (1 - pooling) * coalesce(own.step, 0) as step,
        pooled.miss * exp(0.2 * count_offset * (pooled.log_size - log_reported)) as pooled_miss,
        own.miss * exp(0.2 * count_offset * (own.log_size - log_reported)) as own_miss,
        pooling * coalesce(pooled_miss, 0) + (1 - pooling) * coalesce(own_miss, 0) as miss
    from newest
    inner join pooled
        on
            newest.signal = pooled.signal
            and newest.peer_group = pooled.peer_group
            and newest.lag <= pooled.lag
    left join own
        on newest.signal = own.signal and newest.location = own.location and pooled.lag = own.lag
),

ladder as (
    select
        signal,
        location,
        peer_group,
        date,
        lag,
        reported,
        count_offset,
        maximum,
        log_reported,
        sum(step) as usual_growth,
        sum(miss * miss) + 0.002 * 0.002 as variance,
        log_reported + usual_growth as log_by_habit
    from ahead
    group by signal, location, peer_group, date, lag, reported, count_offset, maximum, log_reported
),

-- A count that falls from 50 or more to 0 has not come in yet, as when a holiday stops a release.
filled as (
    select
        *,
        arg_max(log_by_habit, date) filter (where reported > 0) over so_far as log_last_report,
        coalesce(count_offset > 0 and reported = 0 and log_last_report > ln(50), false) as is_blank,
        if(is_blank, log_last_report, log_by_habit) as log_filled
    from ladder
    window so_far as (partition by signal, location order by date)
),

changes as (
    select
        *,
        if(lag = 0, max(log_filled) filter (where lag = 1) over series, null) as log_before,
        if(is_blank, null, log_by_habit - log_before) as change
    from filled
    window series as (partition by signal, location)
),

-- The week before, grown as the peers have, is a second estimate of the newest week.
surprises as (
    select
        *,
        coalesce(if(count(change) over peers >= 5, median(change) over peers, 0) - change, 0)
            as shortfall,
        0.12 * 0.12 + 0.4 * count_offset / exp(coalesce(log_before, log_filled, 0))
            as trend_variance,
        -- The cases that are still to come are a Poisson count.
        count_offset * greatest(exp(usual_growth) - 1, 0)
        / exp(coalesce(greatest(log_before, log_filled), 0)) as count_variance,
        -- A far surprise is more often a bad report than a near one, and a low one than a high one.
        if(shortfall > 0, 0.2, 0.05) * variance * (1 + 0.2 * shortfall * shortfall / trend_variance)
        + count_variance as doubt,
        if(change is null, 0, doubt / (doubt + trend_variance)) as pull
    from changes
    window peers as (partition by signal, peer_group, date)
)

-- Rounded, because the order of a parallel sum shows in the last digits.
select
    signal,
    location,
    date,
    lag,
    reported,
    count_offset,
    round(usual_growth, 6) as usual_growth,
    round(log_filled - log_by_habit + shortfall, 6) as shortfall,
    round(
        least(
            exp(usual_growth + coalesce(log_filled - log_by_habit, 0) + pull * surprises.shortfall),
            (maximum + count_offset) / exp(log_reported)
        ),
        6
    ) as factor,
    log_reported + ln(factor) as log_expected,
    round(
        sqrt(
            0.81 * variance + if(is_blank, trend_variance, 0)
            + 0.36 * (1 - pull) * (pull * power(surprises.shortfall, 2) + count_variance)
        ),
        6
    ) as t_scale
from surprises
