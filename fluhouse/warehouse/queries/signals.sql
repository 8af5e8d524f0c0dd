select
    signal,
    count(distinct location) as locations,
    min(date) as first_week,
    max(date) as last_week,
    count(distinct valid_from) filter (where not is_assumed) as releases,
    max(valid_from) filter (where not is_assumed) as last_release,
    count(*) as versions,
    count(*) filter (where is_assumed) as assumed
from observations
where value is not null
group by signal
order by signal
