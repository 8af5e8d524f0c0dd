{{ config(meta={'by_signal': true}) }}

with changes as (
    select signal, location, date, value, valid_from, is_assumed, load_id, below
    from {{ ref('int_changes') }}
    where starts_version
    union all by name
    select * from {{ ref('int_sum_changes') }}
)

select
    signal,
    location,
    date,
    value,
    valid_from,
    lead(valid_from) over (partition by signal, location, date order by valid_from) as valid_to,
    is_assumed,
    load_id,
    below is not null as is_below_limit,
    if(isfinite(below), below, null) as limit_value
from changes
order by signal, location, date, valid_from
