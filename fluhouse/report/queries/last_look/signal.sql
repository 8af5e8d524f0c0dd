select
    title,
    unit,
    kind,
    (select coalesce(bool_or(loads.is_simulated), false) from loads) as is_simulated
from signals
where signal = $signal
