select
    signal,
    location,
    min(released_on) as first_recorded_on,
    list(distinct isodow(date)) as weekdays
from {{ ref('stg_reports') }}
group by signal, location
