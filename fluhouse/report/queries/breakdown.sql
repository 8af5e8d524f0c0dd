select
    evaluation_set,
    model_id,
    basis,
    horizon,
    location,
    sum(wis) / nullif(sum(reference_wis), 0) as relative_wis
from evaluation_scores
where
    signal = $signal and wis is not null and reference_wis is not null
    and coalesce(list_contains(cast($models as varchar[]), model_id), true)
group by evaluation_set, model_id, basis, grouping sets ((horizon), (location))
order by all
