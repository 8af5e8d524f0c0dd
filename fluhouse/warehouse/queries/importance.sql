select
    importances.*,
    case when lower_95 > 1 then 'helps' when upper_95 < 1 then 'harms' else 'unclear' end as verdict
from model_importance as importances
inner join evaluation_sets as sets using (evaluation_set)
where
    sets.signal = $signal and sets.first_date <= $last and sets.last_date >= $first
    and list_contains($model_ids, model_id)
order by evaluation_set asc, model_id asc, importance desc
