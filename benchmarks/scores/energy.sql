select signal, model_id, count(*) as n_rounds, round(avg(energy_score), 1) as energy_score
from energy_scores
where location is null and signal like '%admissions'
group by all
order by all
