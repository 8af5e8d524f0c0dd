select load_id, location, stratifier, stratum, age_from, age_to, population
from {{ source('store', 'group_populations') }}
