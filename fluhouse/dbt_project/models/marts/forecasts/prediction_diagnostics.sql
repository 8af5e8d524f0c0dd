select
    run_id,
    runs.model_id,
    runs.signal,
    runs.reference_date,
    runs.mode,
    runs.is_shown,
    diagnostics.diagnostic,
    diagnostics.item,
    diagnostics.value
from {{ ref('stg_diagnostics') }} as diagnostics
inner join {{ ref('prediction_runs') }} as runs using (run_id)
