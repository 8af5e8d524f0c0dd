with revised as (
    select
        observations.signal,
        observations.location,
        loads.loaded_at,
        min(observations.date) as first_date
    from {{ ref('observations') }} as observations
    inner join {{ ref('loads') }} as loads using (load_id)
    group by observations.signal, observations.location, loads.loaded_at
),

scores as (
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
        runs.created_at,
        runs.input_fingerprint,
        runs.vintage_fingerprint,
        locations.is_exported
    from {{ ref('evaluation_scores') }} as scores
    inner join {{ ref('int_runs') }} as runs using (run_id)
    inner join {{ ref('int_run_locations') }} as locations using (run_id, location)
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
        when real_time.is_exported and real_time.input_fingerprint != hindsight.vintage_fingerprint
            then 'the vintage run that counts was exported, and differs from the final one'
        when real_time.parameters != hindsight.parameters then 'the two had other settings'
        when real_time.code_version != hindsight.code_version
            then 'the two had other code, or one was recomputed'
        when real_time.cutoff != hindsight.cutoff then 'the two had other cutoffs'
        when real_time.input_fingerprint != hindsight.vintage_fingerprint
            then 'the two had other inputs or members'
        when exists (
            select 1 from revised
            where
                revised.signal = hindsight.signal
                and revised.location = hindsight.location
                and revised.first_date < hindsight.reference_date
                and revised.loaded_at > hindsight.created_at
        ) then 'the data has been revised since the final run'
    end as obstacle
from scores as hindsight
left join real_time using (evaluation_set, signal, model_id, location, reference_date, horizon)
where hindsight.basis = 'final'
