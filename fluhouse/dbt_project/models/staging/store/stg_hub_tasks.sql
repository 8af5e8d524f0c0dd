select versions.* exclude (load_id, batch)
from {{ source('store', 'hub_tasks') }} as versions
inner join {{ ref('stg_hubs') }} as newest using (hub, batch)
where versions.load_id is not distinct from newest.load_id
