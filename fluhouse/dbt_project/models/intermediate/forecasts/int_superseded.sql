-- Find the runs that were replaced, or that share their slot with another run. A slot is a model,
-- signal, round, mode and location.
with contested_runs as (
    select ranks.*, locations.status, locations.horizons, locations.is_replaced
    from {{ ref('int_run_ranks') }} as ranks
    inner join {{ ref('int_run_locations') }} as locations using (run_id, location)
    qualify count_if(ranks.scope = '') over (partition by ranks.slot) > 1 or locations.is_replaced
),

-- List those runs' forecasts.
forecasts as (
    select contested_runs.*, forecasts.forecast_id, forecasts.target, forecasts.horizon
    from contested_runs
    inner join {{ ref('int_forecasts') }} as forecasts using (run_id, location)
),

-- Pair each forecast with every run of its slot that covers it, its own run included. A run covers
-- what it forecast. Where it skipped or failed, it covers all that it was asked for.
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
    inner join contested_runs as other using (scope, slot)
    where
        other.status != 'forecast'
        and coalesce(
            list_contains(other.horizons, own.horizon), list_has_all(other.horizons, own.horizons)
        )
),

-- Take the best rank among each forecast's rivals.
best_ranks as (
    select scope, forecast_id, min(current_rank) as current_rank, min(shown_rank) as shown_rank
    from rivals
    group by scope, forecast_id
)

-- Mark a forecast as current, or as shown, if its own run has that rank and was not replaced.
-- Samples are paths through the horizons, so only the best run that is shown at all keeps its own.
select
    scope,
    forecast_id,
    own.current_rank = best_ranks.current_rank and not own.is_replaced as is_current,
    own.shown_rank = best_ranks.shown_rank and not own.is_replaced as is_shown,
    own.shown_rank = min(if(is_shown, own.shown_rank, null)) over (partition by scope, own.slot)
        as shows_samples
from forecasts as own
inner join best_ranks using (scope, forecast_id)
