{{ config(
    materialized='table_macro', meta={'parameters': 'only_signal, first_round, last_round'}
) }}

select
    rounds.reference_date,
    rounds.cutoff,
    versions.location,
    max(versions.date) as date
from {{ ref('rounds') }} as rounds
inner join {{ ref('int_amended') }} as versions
    on rounds.signal = versions.signal and {{ held_on('rounds.cutoff', 'versions') }}
where
    rounds.signal = {{ only_signal() }}
    and rounds.reference_date between cast(first_round as date) and cast(last_round as date)
    and versions.value is not null
group by rounds.reference_date, rounds.cutoff, versions.location
