select location, sum(first_value) / nullif(sum(latest_value), 0) as first_share
from revisions
where
    signal = $signal and first_released_on - date <= 21 and latest_value is not null
    and date > (
        select max(newest.date) - 364 from revisions as newest
        where newest.signal = $signal
    )
group by location
order by first_share
