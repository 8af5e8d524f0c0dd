-- Cramer et al. (2022): the geometric mean of a model's WIS ratios to every model, itself
-- included, each on the tasks that the two share. Hindsight runs are rated but are nobody's rival.
with scores as (
    select evaluation_set, model_id, basis, location, reference_date, horizon, wis, wis_log
    from {{ ref('evaluation_scores') }}
    where wis is not null
),

-- Tasks with the same entrants are added up first, which spares most of the pairs.
fields as (
    select
        evaluation_set,
        location,
        reference_date,
        horizon,
        sum(hash(model_id, basis)) as entrants
    from scores
    group by evaluation_set, location, reference_date, horizon
),

totals as (
    select evaluation_set, entrants, model_id, basis, sum(wis) as wis, sum(wis_log) as wis_log
    from scores
    inner join fields using (evaluation_set, location, reference_date, horizon)
    group by evaluation_set, entrants, model_id, basis
),

ratios as (
    select
        evaluation_set,
        own.model_id,
        own.basis,
        nullif(sum(own.wis), 0) / nullif(sum(rival.wis), 0) as ratio,
        nullif(sum(own.wis_log), 0) / nullif(sum(rival.wis_log), 0) as ratio_log
    from totals as own
    inner join totals as rival using (evaluation_set, entrants)
    where rival.basis != 'final'
    group by evaluation_set, own.model_id, own.basis, rival.model_id
),

skills as (
    select
        evaluation_set,
        model_id,
        basis,
        geomean(ratio) as skill,
        geomean(ratio_log) as skill_log
    from ratios
    group by evaluation_set, model_id, basis
),

reference as (
    select evaluation_set, skills.skill, skills.skill_log
    from skills
    inner join {{ ref('evaluation_sets') }} as sets using (evaluation_set)
    where skills.model_id = sets.reference_model and skills.basis != 'final'
    qualify row_number() over (partition by evaluation_set order by skills.basis desc) = 1
)

select
    evaluation_set,
    skills.model_id,
    skills.basis,
    skills.skill / reference.skill as relative_skill,
    skills.skill_log / reference.skill_log as relative_skill_log
from skills
inner join reference using (evaluation_set)
