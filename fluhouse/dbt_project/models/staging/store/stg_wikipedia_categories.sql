select load_id, page, category, batch
from {{ source('store', 'wikipedia_categories') }}
