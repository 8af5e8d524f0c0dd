select *
from release_checks_as_of($day, only_signal := if(len($signals) = 1, $signals[1], null))
where
    list_contains($signals, signal)
    and coalesce(list_contains(cast($locations as varchar[]), location), true)
order by signal, fault, location, date
