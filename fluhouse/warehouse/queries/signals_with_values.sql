select
    signal, kind, calendar, cutoff_offset_days, minimum, maximum, parent_signal,
    min(date) as first_date, max(date) as last_date
from signals inner join observations using (signal)
where value is not null
group by all
order by signal
