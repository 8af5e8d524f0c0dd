with scored as (
    select * exclude (target, rps, n_bins)
    from {{ ref('int_evaluated') }}
    where target = 'incidence' and (wis is not null or crps is not null or has_missing_levels)
),

-- One yardstick for every basis: the reference's real-time forecast wherever it has one.
reference as (
    select evaluation_set, location, reference_date, horizon, wis, wis_log, basis
    from scored
    inner join {{ ref('evaluation_sets') }} as sets using (evaluation_set)
    where scored.model_id = sets.reference_model and wis is not null
    qualify
        row_number() over (
            partition by evaluation_set, location, reference_date, horizon
            order by basis = 'final', basis
        ) = 1
)

select scored.*, reference.wis as reference_wis, reference.wis_log as reference_wis_log
from scored
left join reference using (evaluation_set, location, reference_date, horizon)
