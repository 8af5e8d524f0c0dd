-- What companions gain in the rounds in which emergency visits had real releases.
select model_id, round(avg(wis), 2) as wis
from scores
where
    signal = 'covid_admissions' and target = 'incidence' and location != 'US'
    and reference_date between '2025-06-21' and '2025-08-30'
    and model_id in ('ensemble', 'no-companions')
group by model_id
order by model_id
