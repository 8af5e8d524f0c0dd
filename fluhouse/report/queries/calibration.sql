-- A tie counts as half, since counts often equal a quantile.
select
    scores.evaluation_set,
    model_id,
    scores.basis,
    quantiles.level,
    avg((sign(quantiles.value - scores.observed) + 1) / 2) as share_below
from internal.int_evaluated as scores
inner join internal.int_forecasts using (run_id, location, target, horizon)
inner join internal.int_forecast_values as quantiles using (forecast_id)
where
    signal = $signal and scores.wis is not null
    and target = 'incidence' and quantiles.level is not null
    and coalesce(list_contains(cast($models as varchar[]), model_id), true)
group by all
order by all
