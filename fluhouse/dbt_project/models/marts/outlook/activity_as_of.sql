{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal := null'}) }}

with weeks as (
    select * from {{ ref('int_expected_weeks_as_of') }}(
        {{ as_of_day() }}, only_signal := {{ only_signal() }}
    )
),

thresholds as (
    select * from {{ ref('intensity_thresholds_as_of') }}(
        {{ as_of_day() }}, only_signal := {{ only_signal() }}
    )
),

compared as (
    select
        newest.* exclude (period_number, season_start_year, weeks_back),
        earlier.expected as two_weeks_before,
        newest.expected - earlier.expected as difference,
        -- A percentage of a handful of cases would be noise.
        newest.is_count and earlier.is_count and abs(difference) < 10 as is_few,
        round(difference / if(earlier.expected > 0, earlier.expected, null), 2) as change,
        year_ago.reported as a_year_ago
    from weeks as newest
    left join weeks as earlier
        on
            newest.signal = earlier.signal
            and newest.location = earlier.location
            and earlier.weeks_back = 2
    left join weeks as year_ago
        on
            newest.signal = year_ago.signal
            and newest.location = year_ago.location
            and year_ago.weeks_back = 52
    where newest.weeks_back = 0
),

labelled as (
    select
        *,
        case
            when difference is null or week_under_limit is not null then null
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
    labelled.* exclude (is_count, difference, is_few, change, trend, a_year_ago, week_under_limit),
    if(trend = 'too few to tell' or trend is null, null, change) as change,
    trend,
    coalesce(thresholds.n_seasons, 0) as n_seasons,
    case
        when week_under_limit is null
            then {{ intensity_name(intensity_rank('expected', 'thresholds')) }}
    end as intensity,
    a_year_ago,
    week_under_limit
from labelled
left join thresholds using (signal, location)
