select run_id, diagnostic, item, value, batch
from {{ source('store', 'diagnostics') }}
