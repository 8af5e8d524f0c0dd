-- Digest each load's reports of each signal. An assumed release day depends on the series' first
-- recorded release day, so that day is part of an undated report's digest.
with load_digests as (
    select
        signal,
        load_id,
        max(released_on) as last_release,
        sum(hash(deliveries, if(released_on is null, series.first_recorded_on, null))) as digest
    from {{ ref('int_deliveries') }} as deliveries  -- noqa: AL05
    inner join {{ ref('int_series') }} as series using (signal, location)
    group by signal, load_id
)

-- Accumulate over the signal's loads, so that each digest covers all loads up to its own.
select
    signal,
    load_id,
    max(last_release) over so_far as last_release,
    hash(sum(digest) over so_far) as digest,
    lead(load_id) over so_far as next_load_id
from load_digests
window so_far as (partition by signal order by load_id)
