select batch, hub
from {{ source('store', 'export_hubs') }}
