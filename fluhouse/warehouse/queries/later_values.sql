-- The series with values from after the day, and the weeks among them whose release is assumed.
select distinct signal, location, if(is_assumed, date, null) as date
from observations
where valid_from > $day
