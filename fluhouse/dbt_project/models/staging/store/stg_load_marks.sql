select load_id, is_unloaded, batch
from {{ source('store', 'load_marks') }}
