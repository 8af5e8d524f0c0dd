select checks.*
from release_checks_as_of($day) as checks
left join locations using (location)
where
    list_contains($signals, checks.signal)
    and (
        location is null
        or coalesce(list_has_any(cast($locations as varchar[]), [location, locations.fips]), true)
    )
order by checks.signal, checks.fault, location, checks.date
