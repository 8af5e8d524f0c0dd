select signal, count(*) as n, round(sum(value), 3) as total, max(valid_from) as newest
from observations
where signal in ('wili', 'flu_admissions', 'lab_percent_positive', 'lab_tests', 'thermometer_users')
group by all
order by all
