with parts as (
    select signal, unnest(sum_of) as part, len(sum_of) as n_parts, calendar, unit
    from {{ ref('signals') }}
    where sum_of is not null
)

select
    parts.signal,
    parts.part,
    parts.n_parts,
    case
        when parts.signal in (select series.signal from {{ ref('int_series') }} as series)
            then 'values are loaded under the name of the sum. Rename it in fluhouse.toml'
        when described.sum_of is not null
            then 'this part is a sum itself. Name its parts in `sum_of` instead'
        when described.calendar != parts.calendar or parts.calendar = 'daily'
            then 'the parts in `sum_of` must be weekly, and end their weeks on the same weekday'
        when described.unit != parts.unit
            then 'this part has another unit. Take it out of `sum_of`, or give all the same `unit`'
        when list_contains(sums.sum_of, described.parent_signal)
            then 'this part is a group of another part. Take it out of `sum_of`'
    end as fault
from parts
inner join {{ ref('signals') }} as sums using (signal)
left join {{ ref('signals') }} as described on parts.part = described.signal
