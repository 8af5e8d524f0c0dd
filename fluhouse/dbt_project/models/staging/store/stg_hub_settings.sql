select hub, position, title, baseline, target, signal, quantity, unit
from {{ source('store', 'hub_settings') }}
