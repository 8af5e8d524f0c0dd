-- A loaded hub's set has the runs for that hub and for none, whatever other hubs' runs there are.
with sets as (
    select
        sets.*,
        if(sets.is_only_its_hub or hubs.is_loaded, hub, '') as scope,
        signals.cutoff_offset_days
    from {{ ref('evaluation_sets') }} as sets
    left join {{ ref('hubs') }} as hubs using (hub)
    left join {{ ref('signals') }} as signals using (signal)
),

last_releases as (
    select sets.evaluation_set, max(versions.valid_from) as last_release
    from {{ ref('observations') }} as versions
    inner join sets using (signal)
    where
        sets.truth_age_weeks is not null
        and coalesce(versions.valid_from <= sets.truth_as_of, true)
    group by sets.evaluation_set
),

within as (
    select
        sets.evaluation_set,
        sets.hub,
        sets.is_only_its_hub,
        {{ day_of_age('target_end_date', 'sets.cutoff_offset_days', 'sets.truth_age_weeks') }}
            as of_age_on,
        least(of_age_on, sets.truth_as_of, {{ latest_day() }}) as truth_day,
        forecasts.*
    from {{ ref('int_forecast_keys') }} as forecasts
    left join {{ ref('int_unscored') }} as unscored using (forecast_id)
    inner join {{ ref('rounds') }} as rounds using (signal, reference_date)
    inner join sets using (signal)
    left join last_releases using (evaluation_set)
    inner join {{ ref('int_runs') }} as runs on forecasts.run_id = runs.run_id
    left join {{ ref('int_superseded') }} as superseded
        on forecasts.forecast_id = superseded.forecast_id and sets.scope = superseded.scope
    where
        {{ is_in_scope('runs', 'sets.scope') }}
        and coalesce(superseded.is_shown, true)
        and (not rounds.is_cancelled or sets.is_only_its_hub)
        and forecasts.reference_date between sets.first_date and sets.last_date
        and coalesce(list_contains(sets.horizons, forecasts.horizon), forecasts.horizon >= 0, true)
        -- A set that names a negative horizon scores the nowcasts of weeks that were known.
        and (
            unscored.cause is null
            or (unscored.cause = 'known' and forecasts.horizon < 0 and not runs.is_late)
        )
        and coalesce(of_age_on - 7 < last_releases.last_release, true)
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
