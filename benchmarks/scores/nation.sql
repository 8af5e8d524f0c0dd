-- The nation as the sum of its states, and forecast directly.
select
    signal,
    model_id,
    round(avg(wis), 1) as wis,
    round(avg(coverage_95::integer), 2) as coverage_95
from scores
where
    target = 'incidence' and location = 'US'
    and model_id in ('ensemble', 'no-adding-up') and signal = 'flu_admissions'
group by all
order by all
