select run_id, hub
from {{ source('store', 'run_hubs') }}
