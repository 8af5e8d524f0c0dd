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
)

select
    known.* exclude (population),
    coalesce(known.population, region_populations.population) as population,
    case known.level
        when 'nation' then null
        when 'state_part' then 'NY'
        else coalesce(known.hhs_region, 'US')
    end as parent
from known
left join region_populations using (location)
union all by name
select * from {{ ref('int_places') }}
