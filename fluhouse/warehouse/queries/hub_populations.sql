select location, populations.population
from populations
inner join epiweeks using (season)
where $reference_date between epiweeks.week_start and epiweeks.week_end
