select model_id, basis, target, horizon, count(*) as n, round(sum(value), 3) as total
from predictions
group by all
order by all
