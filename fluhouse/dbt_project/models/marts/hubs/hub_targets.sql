with targets as (
    select distinct hub, target, signal, stratum, quantity, factor
    from {{ ref('int_hub_tasks') }}

    union all by name

    select hub, target, signal, quantity
    from {{ ref('stg_hub_settings') }}
    anti join {{ ref('stg_hubs') }} using (hub)
)

select
    targets.*,
    hubs.is_loaded,
    hubs.position = min(hubs.position) over (partition by targets.signal) as is_main_hub
from targets
inner join {{ ref('hubs') }} as hubs using (hub)
order by hubs.position, targets.target, targets.stratum
