select
    source as searches,
    kind,
    period,
    count(distinct query) as queries,
    count(distinct location) as locations,
    min(date) as first_date,
    max(date) as last_date
from internal.int_searches
group by all
order by all
