select
    study_run_id,
    study,
    parameters,
    experiments,
    code_version,
    notes,
    seconds,
    created_at,
    batch
from {{ source('store', 'study_runs') }}
