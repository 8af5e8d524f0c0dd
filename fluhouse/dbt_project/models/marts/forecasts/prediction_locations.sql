with partly_shown as (
    select distinct run_id, location
    from {{ ref('int_forecast_keys') }} as forecasts
    inner join {{ ref('int_run_locations') }} as locations using (run_id, location)
    where locations.shown_rank > 1 and forecasts.is_shown
)

select
    locations.* exclude (is_what_if, is_replaced, horizons, shown_rank),
    (locations.shown_rank = 1 and not locations.is_replaced)
    or partly_shown.run_id is not null as is_shown,
    locations.is_what_if
from {{ ref('int_run_locations') }} as locations
left join partly_shown using (run_id, location)
