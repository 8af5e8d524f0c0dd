with sets as (
    select *, coalesce(truth_as_of, date '9999-12-30') as truth_day
    from {{ ref('evaluation_sets') }}
),

chosen as (
    select sets.evaluation_set, sets.truth_day, forecasts.*
    from {{ ref('int_forecast_keys') }} as forecasts
    inner join {{ ref('rounds') }} as rounds using (signal, reference_date)
    inner join sets using (signal)
    where
        forecasts.is_shown
        and forecasts.target = 'incidence'
        and forecasts.n_levels > 0
        and not rounds.is_cancelled
        and reference_date between sets.first_date and sets.last_date
        and coalesce(list_contains(sets.horizons, forecasts.horizon), forecasts.horizon >= 0)
        and coalesce(list_contains(sets.locations, forecasts.location), true)
        and not coalesce(list_contains(sets.excluded_locations, forecasts.location), false)
)

select chosen.evaluation_set, chosen.forecast_id, truth.value as observed
from chosen
inner join {{ ref('observations') }} as truth
    on
        chosen.signal = truth.signal
        and chosen.location = truth.location
        and chosen.target_end_date = truth.date
where {{ held_on('chosen.truth_day', 'truth') }} and truth.value is not null
