select run_id, location, mark, batch
from {{ source('store', 'run_marks') }}
