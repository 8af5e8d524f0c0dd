{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal := null'}) }}

with groups as (
    select signal, parent_signal, stratifier, stratum, age_from, age_to, unit, kind
    from {{ ref('signals') }}
    where parent_signal = coalesce({{ only_signal() }}, parent_signal) and calendar != 'daily'
),

-- One week for all the groups of a place, so that they can be compared.
newest as (
    select groups.*, location, date, value as reported
    from {{ ref('observations_as_of') }}({{ as_of_day() }})
    inner join groups using (signal)
    qualify date = max(date) over (partition by parent_signal, stratifier, location)
),

-- Bands such as 18+ hold others, and would count their people twice.
wide_bands as (
    select distinct wide.signal, location
    from newest as wide
    inner join newest as narrow using (parent_signal, stratifier, location)
    where
        wide.signal != narrow.signal
        and wide.age_from <= narrow.age_from
        and coalesce(wide.age_to, 999) >= coalesce(narrow.age_to, 999)
),

ahead as (
    select * from {{ ref('forecasts_as_of') }}({{ as_of_day() }})
    where preference = 1 and target_end_date - newest_week between 14 and 16
)

select
    parent_signal,
    signal,
    location,
    stratifier,
    stratum,
    age_from,
    age_to,
    wide_bands.signal is null as is_finest,
    date,
    reported,
    if(unit like 'per 100%000%', reported, rates.per_100000) as per_100000,
    ahead.model_id,
    ahead.target_end_date,
    ahead.median,
    ahead.lower_95,
    ahead.upper_95
from newest
left join wide_bands using (signal, location)
left join {{ ref('rates_as_of') }}({{ as_of_day() }}) as rates using (signal, location, date)
left join ahead using (signal, location)
order by parent_signal, location, stratifier, age_from, age_to, stratum
