select
    evaluation_set,
    signal,
    model_id,
    count(*) as n_forecasts,
    avg(vintage_wis) as wis_vintage,
    avg(final_wis) as wis_final,
    sum(vintage_wis) / nullif(sum(final_wis), 0) - 1 as cost,
    sum(vintage_wis) filter (where reference_wis is not null)
    / nullif(sum(reference_wis), 0) as relative_wis_vintage,
    sum(final_wis) filter (where reference_wis is not null)
    / nullif(sum(reference_wis), 0) as relative_wis_final
from {{ ref('int_backfill_pairs') }}
where obstacle is null
group by evaluation_set, signal, model_id
order by evaluation_set, model_id
