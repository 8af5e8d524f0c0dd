select signal as name from signals
where $kind = 'signal' and is_loaded and calendar != 'daily'
union
select model_id as name from prediction_runs
where $kind = 'model'
order by name
