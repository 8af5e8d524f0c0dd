with totals as (
    select
        evaluation_set,
        model_id,
        basis,
        count(wis) as n_all_forecasts,
        count(reference_wis) > 0 as meets_the_reference
    from {{ ref('evaluation_scores') }}
    group by evaluation_set, model_id, basis
),

-- A model that shares no task with the reference is still listed, on its own tasks.
compared as (
    select scores.*, len(runs.assumed_inputs) > 0 as has_assumed_inputs
    from {{ ref('evaluation_scores') }} as scores
    inner join totals using (evaluation_set, model_id, basis)
    inner join {{ ref('prediction_runs') }} as runs using (run_id)
    where scores.reference_wis is not null or not totals.meets_the_reference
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
        count(reference_wis) filter (where wis is not null) as n_shared,
        count(*) filter (where has_missing_levels) as n_incomplete,
        bool_or(has_assumed_inputs) as has_assumed_inputs
    from compared
    group by evaluation_set, signal, model_id, basis
),

by_round as (
    select
        evaluation_set,
        model_id,
        basis,
        reference_date,
        sum(wis) as own,
        sum(reference_wis) as other
    from compared
    where wis is not null and reference_wis is not null
    group by evaluation_set, model_id, basis, reference_date
),

intervals as (
    {{ ratio_intervals('by_round', ['evaluation_set', 'model_id', 'basis']) }}
),

-- A set's tasks are its reference's, or without one all that any model forecast.
tasks as (
    select
        evaluation_set,
        count(*) as n_all,
        count(*) filter (where has_reference) as n_of_reference
    from (
        select evaluation_set, count(reference_wis) > 0 as has_reference
        from {{ ref('evaluation_scores') }}
        where wis is not null
        group by evaluation_set, location, reference_date, horizon
    ) as each_task
    group by evaluation_set
),

shares as (
    select
        summarised.* exclude (n_shared),
        coalesce(
            summarised.n_shared / nullif(tasks.n_of_reference, 0),
            summarised.n_forecasts / tasks.n_all,
            0
        ) as task_share
    from summarised
    left join tasks using (evaluation_set)
)

select
    summarised.* exclude (task_share),
    skill.relative_skill,
    skill.relative_skill_log,
    sets.reference_model,
    summarised.task_share,
    summarised.task_share >= {{ least_task_share() }} as is_ranked,
    totals.n_all_forecasts - summarised.n_forecasts as n_left_out,
    intervals.lower_95 as relative_wis_lower_95,
    intervals.upper_95 as relative_wis_upper_95
from shares as summarised
inner join totals using (evaluation_set, model_id, basis)
inner join {{ ref('evaluation_sets') }} as sets using (evaluation_set)
left join intervals using (evaluation_set, model_id, basis)
left join {{ ref('int_pairwise_skill') }} as skill using (evaluation_set, model_id, basis)
order by
    evaluation_set asc,
    is_ranked desc,
    summarised.relative_wis asc,
    summarised.wis asc,
    model_id asc,
    basis asc
