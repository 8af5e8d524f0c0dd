select
    count(*) as n_forecasts,
    list(distinct unscored.model_id order by unscored.model_id) as model_ids,
    arg_min(unscored.reason, (unscored.model_id, unscored.reference_date)) as reason
from unscored_forecasts as unscored
inner join prediction_runs as runs using (run_id)
where runs.load_id in (select unnest(cast($load_ids as integer[])))
group by unscored.cause
order by unscored.cause
