select signal, location, season, arg_max(value, load_id) as baseline
from {{ source('store', 'thresholds') }}
group by signal, location, season
