select model_id, reference_date, cutoff, basis, target, count(*) as n, round(sum(value), 3) as total
from predictions
group by all
order by all
