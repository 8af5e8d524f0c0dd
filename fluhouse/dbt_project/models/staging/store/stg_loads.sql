select
    load_id,
    file_name,
    format,
    digest,
    loaded_at,
    as_of,
    assume_lag_days,
    is_simulated,
    n_rows,
    n_skipped,
    notes,
    made_by,
    batch
from {{ source('store', 'loads') }}
