{{ config(
    materialized='table_macro',
    meta={
        'parameters': 'model_a, model_b, split_by := null, on_logs := false, only_set := null, '
            ~ 'among := null, first_round := null, last_round := null, only_locations := null, '
            ~ 'only_horizons := null',
        'example_call': "('ensemble', 'baseline')",
    }
) }}

-- Hindsight runs are left out, and of the others each task counts once for each model.
with scores as materialized (
    select
        evaluation_set,
        signal,
        model_id,
        location,
        reference_date,
        horizon,
        any_value(target_end_date) as target_end_date,
        arg_max(case when cast(on_logs as boolean) then wis_log else wis end, basis) as wis,
        max(basis) = 'assumed' as is_assumed,
        arg_max(run_id, basis) as run_id
    from {{ ref('int_evaluated') }}
    where
        target = 'incidence'
        and basis != 'final'
        and case when cast(on_logs as boolean) then wis_log else wis end is not null
        and coalesce(model_id = model_a or model_id = model_b, true)
        and coalesce(evaluation_set = only_set, true)
        and coalesce(list_contains(cast(among as varchar[]), model_id), true)
        and coalesce(reference_date >= cast(first_round as date), true)
        and coalesce(reference_date <= cast(last_round as date), true)
        and coalesce(list_contains(cast(only_locations as varchar[]), location), true)
        and coalesce(list_contains(cast(only_horizons as integer[]), horizon), true)
    group by all
),

versions as (
    select
        evaluation_set,
        scores.model_id,
        count(
            distinct runs.code_version || regexp_replace(runs.parameters, '"horizons": [^]]*', '')
        ) > 1 as is_mixed
    from (select distinct evaluation_set, model_id, run_id from scores) as scores
    inner join {{ ref('prediction_runs') }} as runs using (run_id)
    group by evaluation_set, scores.model_id
),

phases as (
    select * from {{ ref('int_wave_phases') }}
    where split_by = 'phase'
),

parted as materialized (
    select
        scores.*,
        case
            when split_by is null then 'all'
            when split_by = 'horizon' then cast(scores.horizon as varchar)
            when split_by = 'location' then scores.location
            when split_by = 'phase' then coalesce(phases.phase, 'unknown')
            else error('split_by takes horizon, location or phase')
        end as part
    from scores
    left join phases
        on
            scores.signal = phases.signal
            and scores.location = phases.location
            and scores.target_end_date = phases.date
),

by_round as materialized (
    select
        evaluation_set,
        own.model_id as a,
        other.model_id as b,
        own.part,
        reference_date,
        count(*) as n,
        sum(own.wis) as own,
        sum(other.wis) as other,
        bool_or(own.is_assumed or other.is_assumed) as has_assumed
    from parted as own
    inner join parted as other using (evaluation_set, location, reference_date, horizon)
    where
        coalesce(own.model_id = model_a, true)
        and coalesce(other.model_id = model_b, true)
        and (own.model_id != other.model_id or model_a = model_b)
    group by evaluation_set, own.model_id, other.model_id, own.part, reference_date
),

totals as (
    select
        evaluation_set,
        a,
        b,
        part,
        cast(sum(n) as bigint) as n,
        count(*) as n_rounds,
        sum(own) / sum(n) as wis_a,
        sum(other) / sum(n) as wis_b,
        bool_or(has_assumed) as has_assumed
    from by_round
    group by evaluation_set, a, b, part
),

intervals as (
    {{ ratio_intervals('by_round', ['evaluation_set', 'a', 'b', 'part']) }}
)

select
    totals.* exclude (has_assumed),
    ratio,
    lower_95,
    upper_95,
    case
        when upper_95 < 1 then 'better'
        when lower_95 > 1 then 'worse'
        else 'unclear'
    end as verdict,
    totals.has_assumed,
    exists(
        select 1 from versions
        where
            versions.evaluation_set = totals.evaluation_set
            and versions.model_id in (totals.a, totals.b)
            and versions.is_mixed
    ) as has_mixed_runs
from totals
left join intervals using (evaluation_set, a, b, part)
order by evaluation_set, b, try_cast(part as integer), part, ratio, a
