select location, name, level
from locations
where
    location in (
        select observations.location from observations
        where observations.signal = $signal
        union
        select prediction_locations.location from prediction_locations
        where prediction_locations.signal = $signal
    )
order by
    coalesce(list_position(['nation', 'hhs_region', 'census_division'], level), 4),
    if(level = 'hhs_region', len(location), 0),
    name
