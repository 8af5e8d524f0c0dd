select
    signal,
    signals.description,
    signals.unit,
    signals.kind,
    signal in (select prediction_runs.signal from prediction_runs) as has_forecasts,
    max(date) filter (where valid_from <= $day) as newest_week,
    max(valid_from) filter (where valid_from <= $day and not is_assumed) as last_release
from observations
inner join signals using (signal)
where value is not null and signals.calendar != 'daily'
group by signal, signals.description, signals.unit, signals.kind
order by signal != 'flu_admissions', has_forecasts desc, signal asc
