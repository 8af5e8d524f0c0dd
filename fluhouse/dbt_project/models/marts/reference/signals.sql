with own_weekdays as (
    select signal, flatten(list(weekdays)) as weekdays
    from {{ ref('int_series') }}
    group by signal
),

-- The signal for everyone is listed even if only its groups are loaded.
loaded as (
    select signal, list_distinct(weekdays) as weekdays, true as is_loaded from own_weekdays
    union all
    select
        groups.parent_signal as signal,
        list_distinct(flatten(list(own_weekdays.weekdays))) as weekdays,
        false as is_loaded
    from own_weekdays
    inner join {{ ref('stg_signals') }} as groups using (signal)
    anti join own_weekdays as wholes on groups.parent_signal = wholes.signal
    group by groups.parent_signal
    union all
    select
        sums.signal,
        list_distinct(flatten(list(own_weekdays.weekdays))) as weekdays,
        count(*) = any_value(len(sums.sum_of)) as is_loaded
    from own_weekdays
    inner join {{ ref('stg_signals') }} as sums on list_contains(sums.sum_of, own_weekdays.signal)
    anti join own_weekdays as clashing on sums.signal = clashing.signal
    group by sums.signal
),

-- A signal of the user's own is weekly if all its dates share a weekday.
inferred as (
    select
        loaded.signal,
        loaded.is_loaded,
        case when len(loaded.weekdays) > 1 then 'daily' else any_value(weekly.calendar) end
            as calendar
    from loaded
    inner join {{ ref('calendars') }} as weekly
        on isodow(weekly.date) = loaded.weekdays[1] and weekly.period_number = 1
    where weekly.calendar not in ('daily', 'dengue')
    group by loaded.signal, loaded.is_loaded, loaded.weekdays
),

links as (
    select signal as linked_signal, any_value(string_split(others, ' ')) as companions
    from {{ ref('signal_links') }}
    where role = 'companions'
    group by signal
),

combined as (
    select
        signal,
        described.description,
        described.unit,
        coalesce(described.kind, 'rate') as kind,
        coalesce(described.calendar, inferred.calendar) as calendar,
        coalesce(described.cutoff_offset_days, 0) as cutoff_offset_days,
        coalesce(inferred.is_loaded, false) as is_loaded,
        described.minimum,
        described.maximum,
        coalesce(described.title, signal) as title,
        coalesce(described.disease, 'other') as disease,
        described.histories,
        coalesce(described.companions, links.companions, []) as companions,
        described.parent_signal,
        described.stratifier,
        described.stratum,
        described.age_from,
        described.age_to,
        described.daily_signal,
        coalesce(described.settles_weeks, 4) as settles_weeks,
        described.sum_of
    from {{ ref('stg_signals') }} as described
    full join inferred using (signal)
    left join links on coalesce(described.parent_signal, signal) = links.linked_signal
    where described.is_listed or inferred.signal is not null
)

select
    combined.* replace (
        coalesce(combined.histories, string_split(diseases.histories, ' '), []) as histories
    )
from combined
left join {{ ref('diseases') }} as own using (disease)
inner join {{ ref('diseases') }} as diseases on coalesce(own.disease, 'other') = diseases.disease
