select
    signal,
    location,
    min(released_on) as first_recorded_on,
    [day for day in range(1, 8) if bit_or(weekday_bits) & (1 << day) > 0] as weekdays
from {{ ref('int_deliveries') }}
group by signal, location
