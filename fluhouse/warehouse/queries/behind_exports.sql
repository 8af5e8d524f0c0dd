with pairs as (
    select
        runs.model_id,
        runs.reference_date,
        newest.location,
        newest.run_id as newest_run,
        exported.run_id as exported_run
    from internal.int_run_ranks as newest
    inner join internal.int_run_ranks as exported using (scope, slot)
    inner join prediction_runs as runs on newest.run_id = runs.run_id
    where
        scope = $scope
        and newest.is_newest
        and not newest.is_exported
        and exported.is_exported
        and runs.mode = 'vintage'
        and $mode = 'vintage'
        and runs.signal = $signal
        and list_contains($model_ids, runs.model_id)
        and list_contains($reference_dates, runs.reference_date)
        and list_contains($locations, newest.location)
),

outputs as (
    select run_id, location, target, horizon, output_type, output_type_id, value
    from internal.int_forecasts
    inner join internal.int_forecast_values using (forecast_id)
    where
        run_id in (select unnest([pairs.newest_run, pairs.exported_run]) from pairs)
        and output_type != 'component'
),

-- A run for a hub and a plain run of the same round give the same values where both have any.
alike as (
    select pairs.newest_run, pairs.exported_run, pairs.location
    from pairs
    inner join outputs as own on pairs.newest_run = own.run_id and pairs.location = own.location
    inner join outputs as sent
        on
            pairs.exported_run = sent.run_id
            and own.location = sent.location
            and own.target = sent.target
            and own.output_type = sent.output_type
            and own.horizon is not distinct from sent.horizon
            and own.output_type_id is not distinct from sent.output_type_id
    group by all
    having bool_and(own.value = sent.value)
)

select model_id, count(distinct reference_date) as n_rounds, min(reference_date) as first
from pairs
anti join alike using (newest_run, exported_run, location)
group by model_id
order by model_id
