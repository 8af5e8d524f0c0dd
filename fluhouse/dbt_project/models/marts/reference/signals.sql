with loaded as (
    select signal, list_distinct(flatten(list(weekdays))) as weekdays
    from {{ ref('int_series') }}
    group by signal
),

-- A signal of the user's own is weekly if all its dates share a weekday.
inferred as (
    select
        loaded.signal,
        case when len(loaded.weekdays) > 1 then 'daily' else any_value(weekly.calendar) end
            as calendar
    from loaded
    inner join {{ ref('calendars') }} as weekly
        on isodow(weekly.date) = loaded.weekdays[1] and weekly.period_number = 1
    where weekly.calendar not in ('daily', 'dengue')
    group by loaded.signal, loaded.weekdays
)

select
    signal,
    coalesce(settings.description, known.description) as description,
    coalesce(settings.unit, known.unit) as unit,
    coalesce(settings.kind, known.kind, 'rate') as kind,
    coalesce(known.calendar, inferred.calendar) as calendar,
    coalesce(settings.cutoff_offset_days, known.cutoff_offset_days, 0) as cutoff_offset_days,
    inferred.calendar is not null as is_loaded,
    coalesce(
        settings.minimum,
        case when known.signal is not null or settings.kind != 'rate' then 0 end
    ) as minimum,
    coalesce(
        settings.maximum,
        least(known.maximum, case when settings.kind = 'percent' then 100 end)
    ) as maximum
from {{ ref('known_signals') }} as known
full join inferred using (signal)
left join {{ ref('stg_signal_settings') }} as settings using (signal)
