select location, date, valid_from, value
from observations
where signal = $signal and valid_from <= $day
order by location, date, valid_from
