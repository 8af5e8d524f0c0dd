-- A tie counts as half, since counts often equal a quantile.
select
    scores.evaluation_set,
    model_id,
    scores.basis,
    cast(predictions.output_type_id as double) as level,
    avg((sign(predictions.value - scores.observed) + 1) / 2) as share_below
from evaluation_scores as scores
inner join predictions using (signal, model_id, run_id, location, horizon)
where
    signal = $signal and scores.wis is not null
    and predictions.target = 'incidence' and predictions.output_type = 'quantile'
    and coalesce(list_contains(cast($models as varchar[]), model_id), true)
group by all
order by all
