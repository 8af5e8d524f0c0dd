select distinct runs.model_id, runs.reference_date
from prediction_locations as locations
inner join prediction_runs as runs using (run_id)
inner join internal.int_run_ranks as ranks using (run_id, location)
where
    ranks.scope = $scope
    and ranks.is_newest
    and locations.status = 'forecast'
    and runs.signal = $signal
    and runs.mode = $mode
    and list_contains($model_ids, runs.model_id)
    and list_contains($reference_dates, runs.reference_date)
    and list_contains($locations, locations.location)
order by all
