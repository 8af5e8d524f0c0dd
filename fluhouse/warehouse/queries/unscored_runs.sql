select
    count(*) as n_forecasts,
    list(distinct unscored.model_id order by unscored.model_id) as model_ids,
    arg_min(unscored.reason, (unscored.model_id, unscored.reference_date)) as reason
from unscored_forecasts as unscored
inner join internal.int_runs as runs using (run_id)
where
    $scope in ('', coalesce(runs.hub, ''))
    and unscored.signal = $signal
    and unscored.basis != 'external'
    and coalesce(unscored.horizon, 0) >= 0
    and (unscored.basis = 'final') = ($mode = 'final')
    and list_contains($model_ids, unscored.model_id)
    and list_contains($reference_dates, unscored.reference_date)
    and list_contains($locations, unscored.location)
group by unscored.cause
order by unscored.cause
