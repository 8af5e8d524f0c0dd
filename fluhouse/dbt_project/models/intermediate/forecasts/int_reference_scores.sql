-- One yardstick for every basis: the reference's real-time forecast wherever it has one.
select
    evaluation_set,
    scored.location,
    scored.reference_date,
    scored.horizon,
    scored.wis as reference_wis,
    scored.wis_log as reference_wis_log
from {{ ref('int_evaluated') }} as scored
inner join {{ ref('evaluation_sets') }} as sets using (evaluation_set)
where
    scored.model_id = sets.reference_model
    and scored.target = 'incidence'
    and scored.wis is not null
qualify
    row_number() over (
        partition by evaluation_set, scored.location, scored.reference_date, scored.horizon
        order by scored.basis = 'final', scored.basis
    ) = 1
