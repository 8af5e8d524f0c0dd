with contested as (
    select ranks.*, locations.status, locations.horizons, locations.is_replaced
    from {{ ref('int_run_ranks') }} as ranks
    inner join {{ ref('int_run_locations') }} as locations using (run_id, location)
    qualify count_if(ranks.scope = '') over (partition by ranks.slot) > 1 or locations.is_replaced
),

forecasts as (
    select contested.*, forecasts.forecast_id, forecasts.target, forecasts.horizon
    from contested
    inner join {{ ref('int_forecasts') }} as forecasts using (run_id, location)
),

-- A run covers what it forecast. Where it gave up, it covers all that it was asked for.
rivals as (
    select own.scope, own.forecast_id, other.current_rank, other.shown_rank
    from forecasts as own
    inner join forecasts as other
        on
            own.scope = other.scope
            and own.slot = other.slot
            and own.target = other.target
            and own.horizon is not distinct from other.horizon

    union all

    select scope, own.forecast_id, other.current_rank, other.shown_rank
    from forecasts as own
    inner join contested as other using (scope, slot)
    where
        other.status != 'forecast'
        and coalesce(
            list_contains(other.horizons, own.horizon), list_has_all(other.horizons, own.horizons)
        )
),

best as (
    select scope, forecast_id, min(current_rank) as current_rank, min(shown_rank) as shown_rank
    from rivals
    group by scope, forecast_id
)

select
    scope,
    forecast_id,
    own.current_rank = best.current_rank and not own.is_replaced as is_current,
    own.shown_rank = best.shown_rank and not own.is_replaced as is_shown
from forecasts as own
inner join best using (scope, forecast_id)
