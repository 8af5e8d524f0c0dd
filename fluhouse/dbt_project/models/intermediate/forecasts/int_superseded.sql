with contested as (
    select * from {{ ref('int_run_locations') }}
    qualify count(*) over (partition by slot) > 1 or is_replaced
),

forecasts as (
    select contested.*, forecasts.forecast_id, forecasts.target, forecasts.horizon
    from contested
    inner join {{ ref('int_forecasts') }} as forecasts using (run_id, location)
),

-- A run covers what it forecast. Where it gave up, it covers all that it was asked for.
rivals as (
    select own.forecast_id, other.current_rank, other.shown_rank
    from forecasts as own
    inner join forecasts as other
        on
            own.slot = other.slot
            and own.target = other.target
            and own.horizon is not distinct from other.horizon

    union all

    select own.forecast_id, other.current_rank, other.shown_rank
    from forecasts as own
    inner join contested as other using (slot)
    where
        other.status != 'forecast'
        and coalesce(
            list_contains(other.horizons, own.horizon), list_has_all(other.horizons, own.horizons)
        )
),

best as (
    select forecast_id, min(current_rank) as current_rank, min(shown_rank) as shown_rank
    from rivals
    group by forecast_id
)

select
    forecast_id,
    own.current_rank = best.current_rank and not own.is_replaced as is_current,
    own.shown_rank = best.shown_rank and not own.is_replaced as is_shown
from forecasts as own
inner join best using (forecast_id)
where not (is_current and is_shown)
