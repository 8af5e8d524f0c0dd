select
    run_id,
    load_id,
    model_id,
    signal,
    reference_date,
    cutoff,
    mode,
    parameters,
    seed,
    code_version,
    input_fingerprint,
    assumed_inputs,
    notes,
    seconds,
    created_at,
    batch
from {{ source('store', 'runs') }}
