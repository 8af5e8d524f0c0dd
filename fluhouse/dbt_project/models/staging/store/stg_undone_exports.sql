select export_batch, batch
from {{ source('store', 'undone_exports') }}
