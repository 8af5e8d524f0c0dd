select load_id, signal, reference_date, cutoff, batch
from {{ source('store', 'rounds') }}
