-- `asked_tasks` is a round's tasks, which the caller registers.
select
    hub_rows.* exclude (scope, is_shown, is_after_cutoff),
    runs.cutoff,
    runs.gap_weeks,
    runs.is_what_if,
    coalesce(superseded.is_current, true) as is_current,
    ranks.is_exported and hub_rows.is_shown as is_exported,
    settings.parameters
from internal.int_hub_rows('asked_tasks') as hub_rows
inner join prediction_locations as runs
    on hub_rows.run_id = runs.run_id and hub_rows.our_location = runs.location
inner join prediction_runs as settings on hub_rows.run_id = settings.run_id
inner join internal.int_run_ranks as ranks
    on
        hub_rows.scope = ranks.scope
        and hub_rows.run_id = ranks.run_id
        and hub_rows.our_location = ranks.location
left join internal.int_superseded as superseded
    on hub_rows.forecast_id = superseded.forecast_id and hub_rows.scope = superseded.scope
where
    hub_rows.model_id = $model_id
    and hub_rows.basis in ('vintage', 'assumed')
    and (coalesce(superseded.is_current, true) or (ranks.is_exported and hub_rows.is_shown))
order by
    hub_rows.task,
    hub_rows.output_type,
    hub_rows.our_location,
    hub_rows.horizon,
    try_cast(hub_rows.output_type_id as double),
    hub_rows.output_type_id
