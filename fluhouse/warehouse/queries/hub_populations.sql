select coalesce(locations.fips, location) as code, populations.population
from populations
inner join locations using (location)
inner join epiweeks using (season)
where $reference_date between epiweeks.week_start and epiweeks.week_end
