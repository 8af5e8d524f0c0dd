-- Twice the value.
select signal, location, date, 2 * value as doubled
from observations_as_of(day)
