{{ config(meta={'by_signal': true}) }}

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
from {{ ref('int_changes') }}
where starts_version
order by signal, location, date, valid_from
