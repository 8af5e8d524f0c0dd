with described as (
    select distinct hub, position, title, baseline from {{ ref('stg_hub_settings') }}
)

select
    hub,
    coalesce(described.title, loaded.title, hub) as title,
    coalesce(described.baseline, loaded.baseline) as baseline,
    loaded.hub is not null as is_loaded,
    cast(row_number() over (order by described.position, hub) as integer) as position
from described
full join {{ ref('stg_hubs') }} as loaded using (hub)
order by position
