-- The walk is cut off, so that parents which form a circle do no harm.
with recursive lineage as (
    select location, location as ancestor, 0 as n_steps
    from {{ ref('locations') }}
    union all
    select lineage.location, above.parent as ancestor, lineage.n_steps + 1 as n_steps
    from lineage
    inner join {{ ref('locations') }} as above on lineage.ancestor = above.location
    where above.parent is not null and lineage.n_steps < 10
),

tops as (
    select
        location,
        arg_max(ancestor, n_steps) as top,
        list(ancestor order by n_steps)[2:] as ancestors
    from lineage
    group by location
)

select
    location,
    -- Territories and the parts of New York report as states do.
    concat_ws(
        ' in ', if(locations.hhs_region is null, locations.level, 'state'), nullif(top, location)
    ) as peer_group,
    -- The top is no region, since it holds all the peers.
    coalesce(locations.hhs_region, nullif(locations.parent, top), location) as region,
    tops.ancestors
from {{ ref('locations') }} as locations
inner join tops using (location)
