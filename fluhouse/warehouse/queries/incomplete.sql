select model_id, count(*) as n
from scores
where has_missing_levels and signal = $signal and reference_date between $first and $last
group by model_id
order by model_id
