select coalesce(locations.name, location) as name, runs.reason
from prediction_locations as runs
inner join locations using (location)
semi join exported using (run_id)
where runs.status != 'forecast' and location not in (select sent.location from exported as sent)
order by name
