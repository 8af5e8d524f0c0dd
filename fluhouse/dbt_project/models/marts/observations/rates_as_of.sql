{{ config(materialized='table_macro') }}

with counts as (
    select
        signal,
        location,
        known.date,
        known.value,
        -- Only the signal for everyone falls back on the place's population.
        coalesce(own.population, if(signals.parent_signal is null, places.population, null))
            as population
    from {{ ref('observations') }} as known
    inner join {{ ref('signals') }} as signals using (signal)
    left join {{ ref('signal_populations') }} as own using (signal, location)
    left join {{ ref('epiweeks') }} as epiweeks
        on known.date + cast(6 - dayofweek(known.date) as integer) = epiweeks.week_end
    left join {{ ref('populations') }} as places using (location, season)
    where {{ held_on(as_of_day(), 'known') }} and known.value is not null and signals.kind = 'count'
)

select *, value * 100000 / nullif(population, 0) as per_100000
from counts
