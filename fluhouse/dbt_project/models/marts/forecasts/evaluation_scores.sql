{{ config(materialized='view') }}

select scored.* exclude (target, rps, n_bins), reference.reference_wis, reference.reference_wis_log
from {{ ref('int_evaluated') }} as scored
left join {{ ref('int_reference_scores') }} as reference
    using (evaluation_set, location, reference_date, horizon)
where
    scored.target = 'incidence'
    and (scored.wis is not null or scored.crps is not null or scored.has_missing_levels)
