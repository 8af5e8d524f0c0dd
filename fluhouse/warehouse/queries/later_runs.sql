-- The runs that were not due by the day, and those on final values, which saw what came after it.
select run_id, greatest(coalesce(cutoff, reference_date), made_on) > $day as is_later
from internal.int_runs
where is_later or mode = 'final'
