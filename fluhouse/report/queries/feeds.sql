with forecast as (
    select distinct signal from prediction_runs
)

select
    signal,
    signals.title,
    signals.description,
    signals.unit,
    signals.kind,
    signal in (select forecast.signal from forecast) as has_forecasts,
    max(date) filter (where valid_from <= $day) as newest_week,
    max(valid_from) filter (where valid_from <= $day and not is_assumed) as last_release
from observations
inner join signals using (signal)
where
    value is not null
    and signals.calendar != 'daily'
    -- A home may have hundreds of groups, so a group is listed only if it is wanted.
    and (
        signals.parent_signal is null
        or signal in (select forecast.signal from forecast)
        or coalesce(list_contains($signals::varchar[], signal), false)
        or signals.parent_signal not in (
            select whole.signal from signals as whole
            where whole.is_loaded
        )
    )
group by signal, signals.title, signals.description, signals.unit, signals.kind
order by
    has_forecasts desc,
    (
        select min(hubs.position) from hub_targets
        inner join hubs using (hub)
        where hub_targets.signal = observations.signal
    ) asc nulls last,
    signal asc
