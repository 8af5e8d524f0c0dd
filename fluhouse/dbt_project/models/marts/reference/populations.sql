with seasons as (
    select distinct season from {{ ref('epiweeks') }}
),

loaded as (
    select location, season, arg_max(population, load_id) as population
    from {{ ref('stg_populations') }}
    group by location, season
),

usual as (
    select locations.location, seasons.season, locations.population
    from {{ ref('locations') }} as locations
    cross join seasons
    where locations.population is not null
)

select
    location,
    season,
    coalesce(loaded.population, usual.population) as population,
    loaded.population is not null as is_loaded
from usual
full join loaded using (location, season)
