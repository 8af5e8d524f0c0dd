-- Each weekly series' newest week, with what ranks its signal among those of its disease.
with hub_order as (
    select signal, min(hubs.position) as position from hub_targets
    inner join hubs using (hub)
    group by signal
),

releases as (
    select signal, location, max(valid_from) as last_release from observations
    where valid_from <= $day and not is_assumed
    group by signal, location
)

select
    activity.*,
    coalesce(locations.name, location) as name,
    locations.parent,
    list_position(peers.ancestors, $place) as depth,
    signals.title,
    signals.unit,
    signals.kind,
    signals.disease,
    coalesce(diseases.name, signals.disease) as disease_name,
    releases.last_release,
    activity.date >= $day - 28 as is_fresh,
    hub_order.position is not null as is_hub_target
from activity_as_of($day, $signal) as activity
inner join signals using (signal)
inner join locations using (location)
inner join internal.int_peers as peers using (location)
left join internal.diseases as diseases using (disease)
left join hub_order using (signal)
left join releases using (signal, location)
order by location
