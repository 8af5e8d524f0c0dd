-- Groups are summed up in a row for each stratifier, since a home may have hundreds.
select
    coalesce(
        any_value(signals.parent_signal || ' by ' || signals.stratifier)
        || ' (' || count(distinct signal) || ')',
        any_value(signal)
    ) as signal,
    count(distinct location) as locations,
    min(date) as first_week,
    max(date) as last_week,
    count(distinct valid_from) filter (where not is_assumed) as releases,
    max(valid_from) filter (where not is_assumed) as last_release,
    count(*) as versions,
    count(*) filter (where is_assumed) as assumed
from observations
inner join signals using (signal)
where value is not null
group by coalesce(signals.parent_signal, signals.signal), signals.stratifier
order by all
