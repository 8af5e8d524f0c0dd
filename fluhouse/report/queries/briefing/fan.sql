select
    target_end_date as date,
    max(value) filter (where output_type_id = '0.025') as lower_95,
    max(value) filter (where output_type_id = '0.25') as lower_50,
    max(value) filter (where output_type_id = '0.5') as median,
    max(value) filter (where output_type_id = '0.75') as upper_50,
    max(value) filter (where output_type_id = '0.975') as upper_95
from prediction_history
where
    run_id = $run_id and location = $place
    and target = 'incidence' and output_type = 'quantile' and target_end_date > $newest_week
group by target_end_date
having median is not null
order by target_end_date
limit 4
