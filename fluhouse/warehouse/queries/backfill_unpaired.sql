select unpaired.model_id, unpaired.reason, max(unpaired.n_forecasts) as n_forecasts
from backfill_unpaired as unpaired
inner join evaluation_sets as sets using (evaluation_set)
where sets.signal = $signal and sets.first_date <= $last and sets.last_date >= $first
group by unpaired.model_id, unpaired.reason
order by unpaired.model_id, unpaired.reason
