select
    signal,
    cast((
        description, unit, kind, calendar, cutoff_offset_days, minimum, maximum, settles_weeks,
        (
            select list((first_date, last_date) order by first_date, last_date)
            from signal_periods as periods
            where periods.signal = signals.signal
        )
    ) as varchar) as as_text
from signals
