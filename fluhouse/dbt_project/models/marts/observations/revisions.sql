{{ config(meta={'by_signal': true}) }}

-- Assumed versions are final values under a made-up date, so they say nothing about revision.
with summarised as (
    select
        signal,
        location,
        date,
        arg_min(value, valid_from) as first_value,
        arg_max_null(value, valid_from) as latest_value,
        min(valid_from) as first_released_on,
        max(valid_from) as last_changed_on,
        cast(count(*) - 1 as integer) as n_revisions
    from {{ ref('observations') }}
    where not is_assumed
    group by signal, location, date
    having count(value) > 0
)

select
    *,
    first_value / nullif(latest_value, 0) as first_share,
    cast(ceil((last_changed_on - first_released_on) / 7) as integer) as weeks_to_settle
from summarised
