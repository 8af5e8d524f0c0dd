with scores as (
    select * from {{ ref('evaluation_scores') }}
    where wis is not null
),

paired as (
    select
        evaluation_set,
        signal,
        model_id,
        vintage.wis as vintage_wis,
        hindsight.wis as final_wis,
        vintage.reference_wis
    from scores as vintage
    inner join scores as hindsight
        using (evaluation_set, signal, model_id, location, reference_date, horizon)
    where vintage.basis = 'vintage' and hindsight.basis = 'final'
)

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
from paired
group by evaluation_set, signal, model_id
order by evaluation_set, model_id
