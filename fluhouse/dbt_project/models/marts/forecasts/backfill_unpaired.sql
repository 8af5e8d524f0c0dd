select evaluation_set, signal, model_id, obstacle as reason, count(*) as n_forecasts
from {{ ref('int_backfill_pairs') }}
where obstacle is not null
group by evaluation_set, signal, model_id, obstacle
order by evaluation_set, model_id, obstacle
