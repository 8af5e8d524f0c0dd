-- Each series' newest week, with where it came from and how many weeks are overdue.
with versions as (
    select
        location,
        max(valid_from) filter (where not is_assumed) as last_release,
        arg_max(load_id, (date, valid_from)) filter (where value is not null) as load_id
    from observations
    where signal = $signal and valid_from <= $day
    group by location
),

-- The last round to fall due expects the week before its own.
due as (
    select max(reference_date) - 7 as week from rounds
    where signal = $signal and cutoff <= $day
)

select
    activity.*,
    coalesce(locations.name, location) as name,
    locations.parent,
    peers.ancestors,
    versions.last_release,
    loads.file_name,
    loads.format,
    coalesce(activity.week_under_limit, activity.date) >= $day - 28 as is_fresh,
    greatest((due.week - coalesce(activity.week_under_limit, activity.date) + 2) // 7, 0)
        as weeks_behind
from activity_as_of($day, $signal) as activity
cross join due
inner join locations using (location)
inner join internal.int_peers as peers using (location)
left join versions using (location)
left join loads using (load_id)
order by location
