-- Those with a report for either of the two weeks before the round's.
select distinct location
from observations_as_of($cutoff)
where signal = $signal and value is not null and date >= $reference_date::date - 14
