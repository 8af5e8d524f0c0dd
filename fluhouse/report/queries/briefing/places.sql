select
    location,
    coalesce(locations.name, location) as name,
    regexp_extract(coalesce(locations.name, location), '^[^,(]*[^,( ]') as short_name,
    locations.parent,
    locations.level,
    location in (select observations.location from observations) as has_data
from locations
order by name, location
