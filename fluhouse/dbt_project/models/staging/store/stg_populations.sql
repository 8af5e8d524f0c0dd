select load_id, location, season, population, batch
from {{ source('store', 'populations') }}
