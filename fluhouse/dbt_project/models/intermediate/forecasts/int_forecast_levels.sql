-- Where hubs share a task, the one with most levels sets them.
with cells as (
    select * from {{ ref('int_hub_cells') }}
    where signal in (
        select tasks.signal from {{ ref('int_hub_tasks') }} as tasks
        where tasks.level_set != 0
    )
)

select
    forecasts.forecast_id,
    arg_max(cells.level_set, (cells.n_levels, cells.hub)) as shared_level_set,
    coalesce(
        min(cells.level_set) filter (where forecasts.basis = 'external' and cells.hub = runs.hub),
        shared_level_set
    ) as own_level_set
from {{ ref('int_forecast_keys') }} as forecasts
inner join cells using (signal, reference_date, location)
inner join {{ ref('int_runs') }} as runs using (run_id)
where forecasts.target = cells.quantity
group by forecasts.forecast_id
