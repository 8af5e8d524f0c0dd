{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal := null'}) }}

with of_weeks as (
    select
        * exclude (news),
        format('Week ending {}: {}', strftime(date, '%-d %b %Y'), news) as news
    from {{ ref('int_week_alerts_as_of') }}({{ as_of_day() }}, only_signal := {{ only_signal() }})
),

-- A threshold's alert is of the last of the four coming weeks.
likely_passed as (
    select
        signal,
        location,
        'threshold' as kind,
        name as threshold,
        reference_date as date,
        format(
            'The chance of passing {} ({}) by the week ending {} is {}, by {}.',
            {{ spoken('limits.value', "if(limits.is_in_beds, 'beds', signals.unit)") }},
            name,
            strftime(target_end_date, '%-d %b %Y'),
            if(
                chance_by_then > 0.95,
                'over 95%',
                cast(cast(5 * round(20 * chance_by_then) as integer) as varchar) || '%'
            ),
            model_id
        ) as news
    from {{ ref('threshold_chances_as_of') }}({{ as_of_day() }}, only_signal := {{ only_signal() }})
    inner join {{ ref('user_thresholds') }} as limits using (name, signal)
    inner join {{ ref('signals') }} as signals using (signal)
    where target_end_date <= reference_date + 3 * 7 and target_end_date >= {{ as_of_day() }}
    qualify
        target_end_date = max(target_end_date) over (partition by name, location)
        and chance_by_then >= limits.alert_chance
),

-- A history that was loaded once is no feed, and a group is as stale as its parent.
first_reports as (
    select signal, location, date, min(valid_from) - date as lag_days
    from {{ ref('observations') }}
    inner join {{ ref('signals') }} using (signal)
    where
        signal = coalesce({{ only_signal() }}, signal)
        and parent_signal is null
        and calendar != 'daily'
        and not is_assumed
        and (value is not null or is_below_limit)
        and valid_from <= {{ as_of_day() }}
        and date > {{ as_of_day() }} - 364
    group by signal, location, date
),

feeds as (
    select
        signal,
        location,
        max(date) as date,
        max(max(date)) over (partition by signal) as newest_week,
        -- Some places always report a few days after the others. A bulk load shows no habit.
        coalesce(list_median(arg_max(lag_days, date, 5) filter (where lag_days < 14)), 0)
            as usual_lag
    from first_reports
    group by signal, location
),

stale as (
    select
        signal,
        'stale' as kind,
        newest_week as date,
        format(
            'The feed is stale. Its newest week ends {}, and the week ending {} is due.',
            strftime(newest_week, '%-d %b %Y'), strftime(date, '%-d %b %Y')
        ) as news
    from {{ ref('release_checks_as_of') }}({{ as_of_day() }}, only_signal := {{ only_signal() }})
    semi join feeds using (signal)
    where fault = 'stale'

    union all by name

    -- After eight weeks, a place counts as having stopped.
    select
        signal,
        location,
        'stale' as kind,
        date,
        format(
            'Its newest report is for the week ending {}, and other places have reached {}.',
            strftime(date, '%-d %b %Y'), strftime(newest_week, '%-d %b %Y')
        ) as news
    from feeds
    where newest_week - date between 1 and 8 * 7 and {{ as_of_day() }} - date >= 7 + usual_lag
),

combined as (
    select * from of_weeks
    union all by name
    select * from likely_passed
    union all by name
    select * from stale
)

select
    signal,
    location,
    combined.kind,
    concat(signals.title, ', ' || coalesce(locations.name, location), '. ', news) as message,
    date,
    threshold,
    value,
    compared_with
from combined
inner join {{ ref('signals') }} as signals using (signal)
left join {{ ref('locations') }} as locations using (location)
order by signal, location, combined.kind, threshold
