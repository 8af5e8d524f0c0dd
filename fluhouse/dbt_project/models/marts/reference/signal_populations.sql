-- A place's newest table replaces its earlier bands.
with given as (
    select * from {{ ref('stg_group_populations') }}
    qualify load_id = max(load_id) over (partition by location, stratifier)
),

groups as (
    select signal, stratifier, stratum, age_from, age_to
    from {{ ref('signals') }}
    where parent_signal is not null
),

same_stratum as (
    select groups.signal, given.location, given.population
    from groups
    inner join given using (stratifier, stratum)
),

-- A band that is not given is the sum of narrower ones, if those fill it exactly.
inner_bands as (
    select
        groups.signal,
        given.location,
        given.population,
        given.age_from = coalesce(lag(given.age_to) over by_age + 1, groups.age_from)
        and (
            lead(given.age_from) over by_age is not null
            or given.age_to is not distinct from groups.age_to
        ) as fits
    from groups
    inner join given using (stratifier)
    where
        stratifier = 'age'
        and given.age_from >= groups.age_from
        and (groups.age_to is null or given.age_to <= groups.age_to)
    window by_age as (partition by groups.signal, given.location order by given.age_from)
),

summed_bands as (
    select signal, location, cast(sum(population) as bigint) as population
    from inner_bands
    anti join same_stratum using (signal, location)
    group by signal, location
    having bool_and(fits)
),

of_everyone as (
    select signals.signal, given.location, given.population
    from {{ ref('signals') }} as signals
    inner join given on given.stratifier is null
    where signals.parent_signal is null
)

select * from same_stratum
union all
select * from summed_bands
union all
select * from of_everyone
