with scored as (
    select * from {{ ref('int_evaluated') }}
    where target != 'incidence' and coalesce(log_score, wis) is not null
),

tasks as (
    select evaluation_set, target, count(distinct row(location, reference_date, horizon)) as n_tasks
    from scored
    group by evaluation_set, target
)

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
    avg(cast(coverage_95 as integer)) as coverage_95,
    count(*) / any_value(n_tasks) as task_share,
    task_share >= {{ least_task_share() }} as is_ranked
from scored
inner join tasks using (evaluation_set, target)
group by evaluation_set, signal, target, model_id, basis
order by evaluation_set asc, target asc, is_ranked desc, model_id asc, basis asc
