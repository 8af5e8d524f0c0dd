select cutoff, date, value
from (select unnest(cast($cutoffs as date[])) as cutoff) as cutoffs
inner join observations
    on valid_from <= cutoff and coalesce(cutoff < valid_to, true) and date > cutoff - $days
where signal = $signal and location = $location and value is not null
order by cutoff, date
