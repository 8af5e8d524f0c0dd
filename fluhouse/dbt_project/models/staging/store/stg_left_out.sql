select load_id, line, n_rows, item, fault, reason, batch
from {{ source('store', 'left_out') }}
