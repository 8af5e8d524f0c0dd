select
    study_run_id,
    experiment,
    data_set,
    is_simulated,
    protocol,
    model,
    season,
    location,
    horizon,
    date,
    factors,
    metric,
    value,
    batch
from {{ source('store', 'study_results') }}
