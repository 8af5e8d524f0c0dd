select
    keys.reference_date,
    keys.target,
    keys.horizon,
    keys.target_end_date,
    coalesce(locations.fips, location) as location,
    outputs.output_type,
    outputs.output_type_id,
    outputs.value,
    location as our_location,
    run_id,
    runs.gap_weeks,
    runs.basis,
    runs.is_what_if,
    coalesce(superseded.is_current, true) as is_current,
    runs.is_exported and keys.is_shown as is_exported,
    settings.parameters
from internal.int_forecast_keys as keys
inner join internal.int_forecast_values as outputs using (forecast_id)
inner join prediction_locations as runs using (run_id, location)
inner join prediction_runs as settings using (run_id)
inner join locations using (location)
left join internal.int_superseded as superseded using (forecast_id)
where
    keys.signal = $signal
    and keys.model_id = $model_id
    and keys.reference_date = $reference_date
    and keys.basis in ('vintage', 'assumed')
    and outputs.output_type != 'component'
    and (coalesce(superseded.is_current, true) or (runs.is_exported and keys.is_shown))
order by
    keys.target,
    outputs.output_type,
    our_location,
    keys.horizon,
    try_cast(outputs.output_type_id as double),
    outputs.output_type_id
