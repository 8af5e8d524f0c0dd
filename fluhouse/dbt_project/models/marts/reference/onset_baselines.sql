select signal, location, season, arg_max(value, load_id) as baseline
from {{ ref('stg_thresholds') }}
group by signal, location, season
