-- The data as each forecast saw it, and what its newest weeks were expected to reach.
with cutoffs as (
    select location, max(cutoff) as cutoff from fans
    where is_now
    group by location
)

select
    location,
    date,
    value,
    coalesce(if(backfill.reported = value, backfill.expected, null), value) as expected
from observations
inner join cutoffs using (location)
left join backfill_as_of($cutoff, $signal) as backfill using (signal, location, date)
where
    signal = $signal and value is not null and date > cutoff - 70 * 7
    and valid_from <= cutoff and cutoff < coalesce(valid_to, date '9999-12-31')
order by location, date
