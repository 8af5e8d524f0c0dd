-- A run without a member is paired with the whole ensemble's only if nothing else differs.
with runs as (
    select
        run_id,
        model_id,
        parameters ->> 'without' as member,
        json_merge_patch(parameters, '{"without": null}') as other_parameters,
        inputs.item as inputs_digest
    from {{ ref('prediction_runs') }}
    inner join {{ ref('stg_diagnostics') }} as inputs using (run_id)
    where mode = 'vintage' and inputs.diagnostic = 'inputs_digest'
),

scores as (
    select scored.*, runs.member, runs.other_parameters, runs.inputs_digest
    from {{ ref('int_evaluated') }} as scored
    inner join runs using (run_id)
    where
        scored.target = 'incidence'
        and scored.wis is not null
        and (select count(reduced.member) from runs as reduced) > 0
),

by_round as (
    select
        evaluation_set,
        whole.model_id,
        reduced.member,
        reference_date,
        count(*) as n,
        sum(reduced.wis) as own,
        sum(whole.wis) as other
    from scores as whole
    inner join scores as reduced
        using (evaluation_set, location, reference_date, horizon, other_parameters, inputs_digest)
    where
        whole.member is null
        and reduced.model_id = whole.model_id || '@without=' || reduced.member
    group by evaluation_set, whole.model_id, reduced.member, reference_date
),

totals as (
    select
        evaluation_set,
        model_id,
        member,
        cast(sum(n) as bigint) as n,
        sum(other) / sum(n) as wis,
        sum(own) / sum(n) as wis_without
    from by_round
    group by evaluation_set, model_id, member
),

intervals as (
    {{ ratio_intervals('by_round', ['evaluation_set', 'model_id', 'member']) }}
)

select totals.*, totals.wis_without - totals.wis as importance, ratio, lower_95, upper_95
from totals
inner join intervals using (evaluation_set, model_id, member)
order by evaluation_set asc, model_id asc, importance desc
