select name, signal, places, value, is_in_beds, alert_chance
from {{ ref('stg_threshold_settings') }}
