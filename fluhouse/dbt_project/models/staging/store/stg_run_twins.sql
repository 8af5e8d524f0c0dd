select run_id, vintage_fingerprint, batch
from {{ source('store', 'run_twins') }}
