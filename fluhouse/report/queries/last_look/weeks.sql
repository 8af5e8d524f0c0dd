-- The data as each forecast saw it.
with cutoffs as (
    select location, max(cutoff) as cutoff from fans
    where is_now
    group by location
)

select location, date, value
from observations
inner join cutoffs using (location)
where
    signal = $signal and value is not null and date > cutoff - 70 * 7
    and valid_from <= cutoff and cutoff < coalesce(valid_to, date '9999-12-31')
order by location, date
