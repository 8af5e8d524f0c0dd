select distinct model_id from prediction_runs
where list_contains($signals::varchar[], signal)
