select load_id, location, name, level, parent, population, is_users, batch
from {{ source('store', 'places') }}
