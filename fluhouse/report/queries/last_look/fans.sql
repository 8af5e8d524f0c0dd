-- `exported` names the run behind each location and week of the file.
with this_week as (
    select *, true as is_now from prediction_history
    semi join exported using (run_id, location, target_end_date)
    where signal = $signal and model_id = $model_id
),

last_week as (
    select *, false as is_now from predictions
    semi join exported using (location)
    where
        signal = $signal and model_id = $model_id and basis != 'final' and horizon >= 0
        and reference_date = (select max(this_week.reference_date) - 7 from this_week)
),

both_weeks as (
    select * from this_week
    union all by name
    select * from last_week
)

select
    location,
    is_now,
    reference_date,
    max(cutoff) as cutoff,
    target_end_date as date,
    max(value) filter (where output_type_id = '0.025') as lower_95,
    max(value) filter (where output_type_id = '0.25') as lower_50,
    max(value) filter (where output_type_id = '0.5') as median,
    max(value) filter (where output_type_id = '0.75') as upper_50,
    max(value) filter (where output_type_id = '0.975') as upper_95
from both_weeks
where target = 'incidence' and output_type = 'quantile'
group by location, is_now, reference_date, target_end_date
order by location, is_now, target_end_date
