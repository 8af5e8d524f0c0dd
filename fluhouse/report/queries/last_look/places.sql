-- Ratios are taken with a cushion on both sides, so that small numbers may swing.
with of_signal as (
    select if(kind = 'count', 10, 1e-9) as least_cushion from signals
    where signal = $signal
),

cushioned as (
    select
        *,
        greatest(0.2 * avg(abs(value)) over (partition by location), least_cushion) as cushion,
        lag(value) over (partition by location order by date) as week_before,
        lag(expected) over (partition by location order by date) as expected_before,
        abs(ln((abs(expected) + cushion) / (abs(expected_before) + cushion))) as step
    from weeks
    cross join of_signal
),

newest as (
    select
        location,
        max(date) as newest_week,
        arg_max(value, date) as newest,
        arg_max(expected, date) as expected,
        arg_max_null(week_before, date) as week_before,
        arg_max_null(expected_before, date) as expected_before,
        any_value(cushion) as cushion,
        -- By over half, and by far more than this series usually moves.
        arg_max_null(step, date) > greatest(ln(1.5), 5 * median(step)) as is_jump
    from cushioned
    group by location
),

widths as (
    select
        fans.*,
        newest.cushion,
        ln((abs(upper_95) + cushion) / (abs(lower_95) + cushion)) as width,
        -- Small places are noisier, so the usual width allows for their size.
        width / sqrt(1 + 4 * cushion / (abs(median) + cushion)) as sized_width
    from fans
    inner join newest using (location)
    where fans.date >= fans.reference_date
),

-- By how far a week's median left last week's 50% interval, in widths of that interval.
moves as (
    select
        location,
        arg_max(
            { 'date': date, 'before': before.median, 'now': now.median },
            abs(now.median - before.median) / (before.upper_50 - before.lower_50 + now.cushion / 4)
        ) as moved
    from widths as now
    inner join widths as before using (location, date)
    where
        now.is_now and not before.is_now
        and abs(now.median - before.median)
        > 1.5 * (before.upper_50 - before.lower_50 + now.cushion / 4)
    group by location
),

last_widths as (
    select
        location,
        arg_max(sized_width, date) filter (where is_now) as now,
        arg_max(sized_width, date) filter (where not is_now) as before
    from widths
    group by location
),

odd as (
    select
        location,
        case
            when now = 0 then 'a single value'
            when now > 2 * before and before > 0 then 'over twice as wide as last week'
            when now < before / 2 then 'under half as wide as last week'
            when now > 2.5 * median(now) over () then 'far wider than those of other places'
            when now < median(now) over () / 3 then 'far narrower than those of other places'
        end as odd_width
    from last_widths
),

said as (
    select location, date as newest_week, lower_95, upper_95 from fans
    where not is_now
),

amended as (
    select
        location,
        list({ 'date': date, 'reported': reported, 'value': value, 'reason': reason } order by date)
            as amendments
    from amendments
    where
        signal = $signal and date > $cutoff - 8 * 7
        and valid_from <= $cutoff and coalesce($cutoff < valid_to, true)
    group by location
),

suspects as (
    select location, date as newest_week, chance, reason
    from suspect_reports_as_of($cutoff, $signal)
),

runs as (
    select location, any_value(exported.code) as code, max(runs.gap_weeks) as gap_weeks
    from exported
    inner join prediction_locations as runs using (run_id, location)
    group by location
)

select
    runs.*,
    coalesce(locations.name, location) as name,
    newest.* exclude (location, cushion),
    said.lower_95 as said_lower,
    said.upper_95 as said_upper,
    greatest(newest.newest, newest.expected) < said.lower_95
    or least(newest.newest, newest.expected) > said.upper_95 as is_miss,
    moves.moved,
    odd.odd_width,
    if(suspects.chance >= 0.5, suspects, null) as suspect,
    amended.amendments
from runs
inner join locations using (location)
left join newest using (location)
left join moves using (location)
left join odd using (location)
left join said using (location, newest_week)
left join suspects using (location, newest_week)
left join amended using (location)
order by locations.parent is not null, name
