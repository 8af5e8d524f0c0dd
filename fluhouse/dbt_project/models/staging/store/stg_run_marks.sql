select run_id, location, mark, made_by, made_at, batch
from {{ source('store', 'run_marks') }}
