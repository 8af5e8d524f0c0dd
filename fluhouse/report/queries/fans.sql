select
    location,
    model_id,
    basis,
    reference_date,
    cutoff,
    target_end_date,
    max(value) filter (where output_type_id = '0.025') as lower_95,
    max(value) filter (where output_type_id = '0.25') as lower_50,
    max(value) filter (where output_type_id = '0.5') as median,
    max(value) filter (where output_type_id = '0.75') as upper_50,
    max(value) filter (where output_type_id = '0.975') as upper_95
from predictions
where
    signal = $signal and basis != 'final' and target = 'incidence' and horizon >= 0
    and output_type = 'quantile' and output_type_id in ('0.025', '0.25', '0.5', '0.75', '0.975')
    and coalesce(list_contains(cast($models as varchar[]), model_id), true)
group by location, model_id, basis, reference_date, cutoff, target_end_date
order by location, model_id, basis, reference_date, target_end_date
