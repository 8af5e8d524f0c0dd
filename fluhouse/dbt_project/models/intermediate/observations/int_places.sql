-- Each property comes from the user's newest table that gives it, or else from our own list, or
-- else from the newest file that gives it.
with recursive given as (
    select location, name, level, parent, population, 1 as rank
    from {{ ref('other_locations') }}
    union all by name
    select * exclude (is_users), if(is_users, 2, 0) as rank
    from {{ ref('stg_places') }}
),

described as (
    select
        location,
        arg_max(name, (rank, load_id, batch)) as name,
        arg_max(level, (rank, load_id, batch)) as level,
        arg_max(parent, (rank, load_id, batch)) as parent,
        arg_max(population, (rank, load_id, batch)) as population
    from given
    group by location
),

-- Those in use, and all that lie above them.
listed as (
    select location from {{ ref('int_series') }}
    union distinct
    select location from {{ ref('stg_places') }}
    union distinct
    select unnest(locations) as location from {{ ref('stg_hub_tasks') }}
),

with_parents as (
    select location from listed
    union distinct
    select described.parent as location
    from with_parents
    inner join described using (location)
    where described.parent is not null
)

select
    location,
    coalesce(described.name, location) as name,
    coalesce(described.level, 'other') as level,
    described.parent,
    described.population
from with_parents
left join described using (location)
anti join {{ ref('us_locations') }} using (location)
