select * from backfill_cost
where signal = $signal and coalesce(list_contains(cast($models as varchar[]), model_id), true)
order by all
