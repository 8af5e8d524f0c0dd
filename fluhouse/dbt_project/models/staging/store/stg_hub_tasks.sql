select versions.* exclude (load_id, batch), ends.last_week
from {{ source('store', 'hub_tasks') }} as versions
inner join {{ ref('stg_hubs') }} as newest using (hub, batch)
left join {{ source('store', 'hub_season_ends') }} as ends
    on
        versions.hub = ends.hub
        and versions.task = ends.task
        and versions.batch = ends.batch
        and versions.load_id is not distinct from ends.load_id
where versions.load_id is not distinct from newest.load_id
