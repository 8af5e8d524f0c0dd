select load_id, query, measure, value, batch
from {{ source('store', 'query_scores') }}
