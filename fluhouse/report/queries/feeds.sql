select
    signal,
    signals.title,
    signals.description,
    signals.unit,
    signals.kind,
    signal in (select prediction_runs.signal from prediction_runs) as has_forecasts,
    max(date) filter (where valid_from <= $day) as newest_week,
    max(valid_from) filter (where valid_from <= $day and not is_assumed) as last_release
from observations
inner join signals using (signal)
where value is not null and signals.calendar != 'daily'
group by signal, signals.title, signals.description, signals.unit, signals.kind
order by
    has_forecasts desc,
    (
        select min(hubs.position) from hub_targets
        inner join hubs using (hub)
        where hub_targets.signal = observations.signal
    ) asc nulls last,
    signal asc
