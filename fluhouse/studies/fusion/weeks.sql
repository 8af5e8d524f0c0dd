-- Every week of each HHS region, so that a row's place gives its age. Only those in season count.
select
    locations.location,
    epiweeks.week_end as date,
    epiweeks.season,
    case when epiweeks.in_season then latest.value end as observed
from epiweeks
cross join locations
left join latest_observations as latest
    on
        latest.signal = 'wili'
        and locations.location = latest.location
        and epiweeks.week_end = latest.date
where locations.level = 'hhs_region'
