select date, value, valid_from, valid_to is null as is_latest
from observations
where signal = $signal and location = $location and date between $first_date and $last_date
order by date, valid_from
