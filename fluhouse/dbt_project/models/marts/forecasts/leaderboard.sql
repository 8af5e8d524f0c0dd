-- A model that shares no task with the reference is still listed, on its own tasks.
with compared as (
    select scores.*, len(runs.assumed_inputs) > 0 as has_assumed_inputs
    from {{ ref('evaluation_scores') }} as scores
    inner join {{ ref('prediction_runs') }} as runs using (run_id)
    qualify
        scores.reference_wis is not null
        or count(scores.reference_wis) over (
            partition by scores.evaluation_set, scores.model_id, scores.basis
        ) = 0
),

summarised as (
    select
        evaluation_set,
        signal,
        model_id,
        basis,
        count(wis) as n_forecasts,
        {% for scale in ['', '_log'] %}
            avg(wis{{ scale }}) as wis{{ scale }},
            sum(wis{{ scale }})
            / nullif(sum(reference_wis{{ scale }}) filter (where wis is not null), 0)
                as relative_wis{{ scale }},
            avg(dispersion{{ scale }}) as dispersion{{ scale }},
            avg(overprediction{{ scale }}) as overprediction{{ scale }},
            avg(underprediction{{ scale }}) as underprediction{{ scale }},
            avg(ae_median{{ scale }}) as mae{{ scale }},
            sqrt(avg(power(error{{ scale }}, 2))) as rmse{{ scale }},
            avg(error{{ scale }}) as bias{{ scale }},
        {% endfor %}
        avg(cast(coverage_50 as integer)) as coverage_50,
        avg(cast(coverage_90 as integer)) as coverage_90,
        avg(cast(coverage_95 as integer)) as coverage_95,
        avg(log_score) as log_score,
        avg(multibin_log_score) as multibin_log_score,
        avg(crps) as crps,
        count(*) filter (where has_missing_levels) as n_incomplete,
        bool_or(has_assumed_inputs) as has_assumed_inputs
    from compared
    group by evaluation_set, signal, model_id, basis
)

select
    summarised.*,
    skill.relative_skill,
    skill.relative_skill_log,
    sets.reference_model
from summarised
inner join {{ ref('evaluation_sets') }} as sets using (evaluation_set)
left join {{ ref('int_pairwise_skill') }} as skill using (evaluation_set, model_id, basis)
order by evaluation_set, summarised.relative_wis, summarised.wis, model_id, basis
