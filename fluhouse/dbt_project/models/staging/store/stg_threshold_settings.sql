select name, signal, places, value, in_beds as is_in_beds, alert_chance
from {{ source('store', 'threshold_settings') }}
