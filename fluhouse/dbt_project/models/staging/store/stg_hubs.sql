select hub, title, baseline, load_id, batch
from {{ source('store', 'hubs') }}
qualify row_number() over (partition by hub order by load_id desc nulls last, batch desc) = 1
