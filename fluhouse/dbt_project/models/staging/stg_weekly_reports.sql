{{ config(materialized='table') }}

-- Makes weeks of the signals by day: sums of counts, and means of others. Dated and undated reports
-- never share a week, so that no assumed value passes for a released one.
with week_ends as (
    select calendar, any_value(isodow(date)) as last_weekday
    from {{ ref('calendars') }}
    group by calendar
),

days as (
    select
        forms.signal,
        reports.* exclude (signal, issue, batch),
        coalesce(forms.kind = 'count', false) as is_count,
        reports.released_on is null as is_assumed,
        coalesce(reports.released_on, reports.date + reports.assumed_lag_days) as known_on,
        cast((week_ends.last_weekday + 7 - isodow(reports.date)) % 7 as integer) as days_left,
        reports.date + days_left as week_end
    from {{ source('store', 'reports') }} as reports
    inner join {{ ref('stg_signals') }} as forms on reports.signal = forms.daily_signal
    inner join week_ends using (calendar)
    where reports.released_on is not null or coalesce(reports.value, reports.below) is not null
),

known_dates as (
    select signal, is_assumed, date, days_left, min(known_on) as known_on
    from days
    where coalesce(value, below) is not null
    group by signal, is_assumed, date, days_left
),

weekday_counts as (
    select
        signal,
        is_assumed,
        known_on,
        [
            {% for days_left in range(7) %}
                sum(count(*) filter (where days_left = {{ days_left }})) over so_far,
            {% endfor %}
        ] as n_dates
    from known_dates
    group by signal, is_assumed, known_on
    window so_far as (partition by signal, is_assumed order by known_on)
),

-- The weekdays on which a signal had usually reported by each release, such as Monday to Friday.
usual as (
    select
        signal,
        is_assumed,
        known_on,
        [n for n in range(7) if 2 * n_dates[n + 1] >= list_max(n_dates)] as usual_days_left
    from weekday_counts
),

-- The last date that each series had reached on each of its release days.
progress as (
    select
        signal,
        location,
        is_assumed,
        known_on,
        max(max(load_id)) over so_far as load_id,
        max(max(date)) over so_far as reached,
        min(min(date)) over so_far as began
    from days
    where coalesce(value, below) is not null
    group by signal, location, is_assumed, known_on
    window so_far as (partition by signal, location, is_assumed order by known_on)
),

weeks as (
    select distinct signal, location, is_assumed, week_end from days
),

-- A week is finished once it has ended, and its series spans its usual weekdays. Less than a week
-- of data does not show which those are.
finished as (
    select
        signal,
        location,
        is_assumed,
        weeks.week_end,
        greatest(min(progress.known_on), weeks.week_end) as finished_on,
        arg_min(progress.load_id, progress.known_on) as load_id
    from progress
    asof inner join usual using (signal, is_assumed, known_on)
    inner join weeks using (signal, location, is_assumed)
    where
        progress.reached - progress.began >= 6
        and weeks.week_end - progress.reached <= list_min(usual.usual_days_left)
        and weeks.week_end - progress.began >= list_max(usual.usual_days_left)
    group by signal, location, is_assumed, weeks.week_end
),

releases as (
    select distinct
        signal, location, is_assumed, week_end, greatest(days.known_on, finished_on) as released_on
    from days
    inner join finished using (signal, location, is_assumed, week_end)
),

-- Each day's value as it stood on each of its week's release days.
standing as (
    select
        signal,
        location,
        is_assumed,
        week_end,
        releases.released_on,
        days.is_count,
        days.days_left,
        days.value,
        days.below,
        greatest(max(days.load_id) over by_release, finished.load_id) as load_id
    from releases
    inner join finished using (signal, location, is_assumed, week_end)
    inner join days using (signal, location, is_assumed, week_end)
    where days.known_on <= releases.released_on
    window by_release as (partition by signal, location, is_assumed, week_end, releases.released_on)
    qualify row_number() over (
        partition by signal, location, is_assumed, days.date, releases.released_on
        order by days.known_on desc, days.load_id desc
    ) = 1
),

totals as (
    select
        signal,
        location,
        is_assumed,
        week_end,
        released_on,
        max(load_id) as load_id,
        count(below) > 0 as is_below,
        -- Rounded, so that the order of adding cannot start a version.
        round(if(is_count, sum(coalesce(value, below)), avg(coalesce(value, below))), 9) as total,
        is_count,
        list(days_left) filter (where coalesce(value, below) is not null) as given_days_left
    from standing
    group by signal, location, is_assumed, week_end, released_on, is_count
),

-- A sum needs every usual weekday. A single report a week may move, as on a holiday.
checked as (
    select
        totals.*,
        not totals.is_count
        or len(usual.usual_days_left) = 1
        or list_has_all(totals.given_days_left, usual.usual_days_left) as is_whole
    from totals
    asof inner join usual
        on
            totals.signal = usual.signal
            and totals.is_assumed = usual.is_assumed
            and totals.released_on >= usual.known_on
)

select
    load_id,
    signal,
    location,
    week_end as date,
    if(is_whole and not is_below, total, null) as value,
    if(is_whole and is_below, total, null) as below,
    if(is_assumed, null, checked.released_on) as released_on,
    if(is_assumed, cast(checked.released_on - week_end as integer), null) as assumed_lag_days
from checked
