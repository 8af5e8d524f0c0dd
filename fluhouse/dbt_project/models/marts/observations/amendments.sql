-- Of two amendments that count from the same day, the later one wins.
with newest as (
    select * from {{ ref('stg_amendments') }}
    qualify batch = max(batch) over (partition by signal, location, date, valid_from)
),

chained as (
    select
        *,
        lead(valid_from) over (partition by signal, location, date order by valid_from) as next_from
    from newest
)

-- An amendment is of one report, and ends when the publisher revises that report.
select
    chained.signal,
    chained.location,
    chained.date,
    chained.reported,
    chained.value,
    chained.reason,
    chained.valid_from,
    least(chained.next_from, versions.valid_to) as valid_to,
    chained.made_on
from chained
inner join {{ ref('observations') }} as versions using (signal, location, date)
where
    {{ held_on('chained.valid_from', 'versions') }}
    and versions.value = chained.reported
    and chained.value is distinct from chained.reported
order by all
