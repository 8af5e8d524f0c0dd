select
    runs.study,
    results.* exclude (batch) replace (cast(results.factors as json) as factors),
    runs.is_newest
from {{ ref('stg_study_results') }} as results
inner join {{ ref('study_runs') }} as runs using (study_run_id)
