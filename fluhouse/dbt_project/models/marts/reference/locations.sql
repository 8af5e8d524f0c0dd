with known as (
    select * from {{ ref('us_locations') }}
),

regions as (
    select unnest([hhs_region, census_division]) as location, population
    from known
    where level in ('state', 'territory')
),

region_populations as (
    select location, cast(sum(population) as bigint) as population
    from regions
    group by location
),

users_own as (
    select distinct location, location as name, 'other' as level
    from {{ ref('int_series') }}
    where location not in (select known.location from known)
)

select
    known.* exclude (population),
    coalesce(known.population, region_populations.population) as population
from known
left join region_populations using (location)
union all by name
select * from users_own
