select
    evaluation_set,
    costs.model_id as model,
    costs.n_forecasts as n,
    cast(costs.wis_vintage as decimal(38, 3)) as vintage,
    cast(costs.wis_final as decimal(38, 3)) as final,
    cast(100 * costs.cost as decimal(38, 1)) as cost_percent
from backfill_cost as costs
inner join evaluation_sets as sets using (evaluation_set)
where sets.signal = $signal and sets.first_date <= $last and sets.last_date >= $first
order by sets.is_configured, evaluation_set, costs.model_id
