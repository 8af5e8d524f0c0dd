with forecast as (
    select signal, location, max(reference_date) as newest_round
    from prediction_locations
    where status = 'forecast' and basis != 'final'
    group by signal, location
)

-- The first row is the default: a place with forecasts, and the largest.
select
    signal,
    location,
    any_value(signals.title) as title,
    any_value(signals.unit) as unit,
    any_value(coalesce(locations.name, location)) as name,
    max(observed.date) as newest_week,
    any_value(forecast.newest_round) as newest_round
from latest_observations as observed
inner join signals using (signal)
left join locations using (location)
left join forecast using (signal, location)
group by signal, location
order by any_value(forecast.newest_round) is null, any_value(locations.population) desc, location
