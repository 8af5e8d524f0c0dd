select
    unnest([
        location, 'US', hhs_region, census_division,
        if(level = 'state_part', 'NY', null)
    ]) as place,
    location,
    cast(populations.population as double) as population
from locations inner join populations using (location)
where season = $season and hhs_region is not null and location != 'NY'
order by all
