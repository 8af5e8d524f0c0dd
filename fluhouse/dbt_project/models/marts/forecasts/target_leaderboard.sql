select
    evaluation_set,
    signal,
    target,
    model_id,
    basis,
    count(*) as n_forecasts,
    max(nullif(n_bins, 0)) as n_bins,
    avg(log_score) as log_score,
    avg(multibin_log_score) as multibin_log_score,
    avg(rps) as rps,
    avg(wis) as wis,
    avg(cast(coverage_50 as integer)) as coverage_50,
    avg(cast(coverage_95 as integer)) as coverage_95
from {{ ref('int_evaluated') }}
where target != 'incidence' and coalesce(log_score, wis) is not null
group by evaluation_set, signal, target, model_id, basis
order by evaluation_set, target, model_id, basis
