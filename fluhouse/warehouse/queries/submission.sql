select
    forecasts.reference_date,
    forecasts.target,
    forecasts.horizon,
    forecasts.target_end_date,
    coalesce(locations.fips, location) as location,
    forecasts.output_type,
    forecasts.output_type_id,
    forecasts.value,
    location as our_location,
    run_id,
    runs.gap_weeks,
    runs.basis,
    runs.is_newest,
    runs.is_exported,
    settings.parameters
from prediction_history as forecasts
inner join prediction_locations as runs using (run_id, location)
inner join prediction_runs as settings using (run_id)
inner join locations using (location)
where
    runs.signal = $signal
    and runs.model_id = $model_id
    and runs.reference_date = $reference_date
    and runs.basis in ('vintage', 'assumed')
    and (runs.is_newest or runs.is_exported)
order by
    forecasts.target,
    forecasts.output_type,
    our_location,
    forecasts.horizon,
    try_cast(forecasts.output_type_id as double),
    forecasts.output_type_id
