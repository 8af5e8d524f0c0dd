-- Horizon -1, which `scores` leaves out: how often its intervals held the latest value.
with intervals as (
    select
        signal,
        location,
        target_end_date as date,
        max(value) filter (where output_type_id = '0.025') as lower_95,
        max(value) filter (where output_type_id = '0.25') as lower_50,
        max(value) filter (where output_type_id = '0.75') as upper_50,
        max(value) filter (where output_type_id = '0.975') as upper_95
    from predictions
    where model_id = 'ensemble' and horizon = -1 and output_type = 'quantile'
    group by all
)

select
    signal,
    count(*) as n,
    round(avg(cast(value between lower_50 and upper_50 as integer)), 2) as coverage_50,
    round(avg(cast(value between lower_95 and upper_95 as integer)), 2) as coverage_95
from intervals
inner join latest_observations using (signal, location, date)
group by signal
