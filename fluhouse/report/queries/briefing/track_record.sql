-- The last year's forecasts for the second week ahead, beside what was known of those weeks.
with said as (
    select
        location,
        model_id,
        target_end_date as date,
        any_value(run_id) as run_id,
        max(value) filter (where output_type_id = '0.025') as lower_95,
        max(value) filter (where output_type_id = '0.5') as median,
        max(value) filter (where output_type_id = '0.975') as upper_95
    from predictions
    where
        signal = $signal and list_contains($places, location) and basis != 'final'
        and target = 'incidence' and output_type = 'quantile' and horizon = 1
        and output_type_id in ('0.025', '0.5', '0.975')
        and target_end_date between $day - 364 and $day and coalesce(cutoff <= $day, true)
    group by location, model_id, target_end_date
)

select
    location,
    said.model_id,
    count(*) as n_forecasts,
    count_if(known.value between lower_95 and upper_95) as n_within,
    sum(abs(median - known.value)) / nullif(sum(abs(known.value)), 0) as error_share,
    bool_or(runs.mode != 'external' and runs.created_at > date) as has_backtests
from said
inner join observations_as_of($day) as known using (location, date)
inner join prediction_runs as runs using (run_id)
where known.signal = $signal and median is not null and upper_95 is not null
group by location, said.model_id
