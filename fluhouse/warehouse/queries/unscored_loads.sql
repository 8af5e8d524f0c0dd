select
    count(*) as n_forecasts,
    list(distinct unscored.model_id order by unscored.model_id) as model_ids,
    arg_min(unscored.reason, (unscored.model_id, unscored.reference_date)) as reason
from unscored_forecasts as unscored
inner join prediction_runs as runs using (run_id)
where
    list_contains(cast($load_ids as integer[]), runs.load_id)
    -- A moved deadline makes stored forecasts early or late.
    or (
        unscored.cause in ('what-if', 'late') and exists (
            select 1 from loads
            where loads.format = 'rounds' and list_contains($load_ids, loads.load_id)
        )
    )
group by unscored.cause
order by unscored.cause
