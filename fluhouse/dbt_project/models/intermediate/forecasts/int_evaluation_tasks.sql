-- A loaded hub's set has the runs for that hub and for none, whatever other hubs' runs there are.
with sets as (
    select sets.*, if(sets.is_only_its_hub or hubs.is_loaded, hub, '') as scope
    from {{ ref('evaluation_sets') }} as sets
    left join {{ ref('hubs') }} as hubs using (hub)
),

within as (
    select
        sets.evaluation_set,
        sets.hub,
        sets.is_only_its_hub,
        coalesce(sets.truth_as_of, {{ latest_day() }}) as truth_day,
        forecasts.*
    from {{ ref('int_forecast_keys') }} as forecasts
    anti join {{ ref('int_unscored') }} using (forecast_id)
    inner join {{ ref('rounds') }} as rounds using (signal, reference_date)
    inner join sets using (signal)
    inner join {{ ref('int_runs') }} as runs on forecasts.run_id = runs.run_id
    left join {{ ref('int_superseded') }} as superseded
        on forecasts.forecast_id = superseded.forecast_id and sets.scope = superseded.scope
    where
        {{ is_in_scope('runs', 'sets.scope') }}
        and coalesce(superseded.is_shown, true)
        and (not rounds.is_cancelled or sets.is_only_its_hub)
        and forecasts.reference_date between sets.first_date and sets.last_date
        and coalesce(list_contains(sets.horizons, forecasts.horizon), true)
        and coalesce(list_contains(sets.locations, forecasts.location), true)
        and not coalesce(list_contains(sets.excluded_locations, forecasts.location), false)
),

cells as (
    select
        hub,
        signal,
        reference_date,
        location,
        quantity as target,
        min(cutoff) as deadline,
        arg_max(level_set, n_levels) as level_set,
        flatten(list([horizon - first_horizon for horizon in horizons])) as asked_horizons
    from {{ ref('int_hub_cells') }}
    semi join {{ ref('int_runs') }} using (signal, reference_date)
    group by hub, signal, reference_date, location, quantity
)

select
    within.evaluation_set,
    forecast_id,
    within.truth_day,
    coalesce(cells.level_set, levels.shared_level_set, 0::ubigint) as level_set
from within
left join cells using (hub, signal, reference_date, location, target)
left join {{ ref('int_forecast_levels') }} as levels using (forecast_id)
where
    -- A forecast that saw more than the hub's teams could is not compared with them.
    coalesce(within.cutoff <= cells.deadline, true)
    and (
        not within.is_only_its_hub
        or (
            cells.deadline is not null
            and coalesce(list_contains(cells.asked_horizons, within.horizon), true)
        )
    )
