-- Sum up each load's reports by series and release: their last date, their weekdays and a digest.
select
    load_id,
    signal,
    location,
    released_on,
    issue,
    max(date) as last_date,
    bit_or(1 << isodow(date)) as weekday_bits,
    sum(hash(date, value, below, assumed_lag_days)) as content
from {{ ref('stg_reports') }}
group by load_id, signal, location, released_on, issue
