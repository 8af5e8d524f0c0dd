with within as (
    select
        sets.evaluation_set,
        sets.hub,
        sets.is_only_its_hub,
        coalesce(sets.truth_as_of, {{ latest_day() }}) as truth_day,
        forecasts.*,
        if(forecasts.basis = 'external', runs.hub, null) as submitted_to
    from {{ ref('int_scorable') }} as forecasts
    inner join {{ ref('rounds') }} as rounds using (signal, reference_date)
    inner join {{ ref('evaluation_sets') }} as sets using (signal)
    inner join {{ ref('int_runs') }} as runs on forecasts.run_id = runs.run_id
    where
        (not rounds.is_cancelled or sets.is_only_its_hub)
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
            and coalesce(within.submitted_to, hub) = hub
        )
    )
