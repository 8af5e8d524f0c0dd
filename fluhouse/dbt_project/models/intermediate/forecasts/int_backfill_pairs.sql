with scores as (
    select
        evaluation_set,
        scores.signal,
        scores.model_id,
        scores.location,
        scores.reference_date,
        scores.horizon,
        scores.basis,
        scores.wis,
        scores.reference_wis,
        runs.parameters,
        runs.code_version,
        runs.cutoff,
        runs.input_fingerprint,
        runs.vintage_fingerprint
    from {{ ref('evaluation_scores') }} as scores
    inner join {{ ref('int_runs') }} as runs using (run_id)
    where
        scores.wis is not null
        and scores.model_id in (
            select finals.model_id from {{ ref('int_runs') }} as finals
            where finals.mode = 'final'
        )
),

real_time as (
    select * from scores
    where basis != 'final'
)

-- A `final` run records the fingerprint that it would have had as a `vintage` run.
select
    evaluation_set,
    signal,
    model_id,
    location,
    reference_date,
    horizon,
    real_time.wis as vintage_wis,
    hindsight.wis as final_wis,
    real_time.reference_wis,
    case
        when real_time.basis is null or real_time.basis = 'external' then 'there is no vintage run'
        when real_time.basis = 'assumed' then 'its release days are assumed, so nothing was revised'
        when real_time.parameters != hindsight.parameters then 'the two had other settings'
        when real_time.code_version != hindsight.code_version then 'the two had other code'
        when real_time.cutoff != hindsight.cutoff then 'the two had other cutoffs'
        when real_time.input_fingerprint != hindsight.vintage_fingerprint
            then 'the two had other inputs or members'
    end as obstacle
from scores as hindsight
left join real_time using (evaluation_set, signal, model_id, location, reference_date, horizon)
where hindsight.basis = 'final'
