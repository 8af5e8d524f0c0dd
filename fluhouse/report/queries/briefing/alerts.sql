-- The alerts of every signal, with the rank of their kind.
select
    alerts.*,
    signals.parent_signal is not null as is_group,
    list_position(['stale', 'record', 'above forecast', 'threshold', 'level'], alerts.kind)
        as gravity
from alerts_as_of($day) as alerts
inner join signals using (signal)
order by gravity, signal, location, threshold
