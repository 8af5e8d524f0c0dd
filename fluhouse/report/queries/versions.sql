select location, date, valid_from, value
from observations
where signal = $signal
order by location, date, valid_from
