select
    runs.model_id,
    count(distinct runs.reference_date) as n_rounds,
    min(runs.reference_date) as first
from internal.int_run_ranks as newest
inner join internal.int_run_ranks as exported using (scope, slot)
inner join prediction_runs as runs on newest.run_id = runs.run_id
where
    scope = $scope
    and newest.is_newest
    and not newest.is_exported
    and exported.is_exported
    and runs.mode = 'vintage'
    and $mode = 'vintage'
    and runs.signal = $signal
    and list_contains($model_ids, runs.model_id)
    and list_contains($reference_dates, runs.reference_date)
    and list_contains($locations, newest.location)
group by runs.model_id
order by runs.model_id
