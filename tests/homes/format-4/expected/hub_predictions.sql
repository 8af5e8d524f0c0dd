select hub, model_id, stratum, round_id, horizon, location, output_type, count(*) as n, round(sum(value), 3) as total
from hub_predictions
group by all
order by all
