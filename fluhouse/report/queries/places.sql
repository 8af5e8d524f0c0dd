with newest as (
    select location, max(date) as newest_week from observations
    where signal = $signal and value is not null and valid_from <= $day
    group by location
),

forecast as (
    select location, max(reference_date) as newest_round from prediction_locations
    where
        signal = $signal and status = 'forecast' and basis != 'final'
        and coalesce(list_contains(cast($models as varchar[]), model_id), true)
    group by location
)

select location, coalesce(name, location) as name, level, newest_week, newest_round
from newest
full join forecast using (location)
inner join locations using (location)
order by
    coalesce(list_position(['nation', 'hhs_region', 'census_division', 'state'], level), 5),
    if(level = 'hhs_region', len(location), 0),
    name
