select
    sets.evaluation_set,
    forecasts.forecast_id,
    coalesce(sets.truth_as_of, {{ latest_day() }}) as truth_day
from {{ ref('int_scorable') }} as forecasts
inner join {{ ref('rounds') }} as rounds using (signal, reference_date)
inner join {{ ref('evaluation_sets') }} as sets using (signal)
where
    not rounds.is_cancelled
    and reference_date between sets.first_date and sets.last_date
    and coalesce(list_contains(sets.horizons, forecasts.horizon), true)
    and coalesce(list_contains(sets.locations, forecasts.location), true)
    and not coalesce(list_contains(sets.excluded_locations, forecasts.location), false)
