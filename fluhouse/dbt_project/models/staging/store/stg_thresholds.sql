select load_id, signal, location, season, value, batch
from {{ source('store', 'thresholds') }}
