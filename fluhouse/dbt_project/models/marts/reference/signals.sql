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
),

-- Two hubs may share a signal of the user's.
of_hubs as (
    select * exclude (hub), title as description from {{ ref('stg_hub_signals') }}
    anti join {{ ref('known_signals') }} using (signal)
    qualify row_number() over (partition by signal order by hub) = 1
),

described as (
    select *, cast(0 as double) as minimum from {{ ref('known_signals') }}
    union all by name
    select * from of_hubs
),

links as (
    select signal, any_value(string_split(others, ' ')) as companions
    from {{ ref('signal_links') }}
    where role = 'companions'
    group by signal
),

combined as (
    select
        signal,
        coalesce(settings.description, described.description) as description,
        coalesce(settings.unit, described.unit) as unit,
        coalesce(settings.kind, described.kind, 'rate') as kind,
        coalesce(settings.calendar, described.calendar, inferred.calendar) as calendar,
        coalesce(settings.cutoff_offset_days, described.cutoff_offset_days, 0)
            as cutoff_offset_days,
        inferred.calendar is not null as is_loaded,
        coalesce(settings.minimum, described.minimum, case when settings.kind != 'rate' then 0 end)
            as minimum,
        coalesce(
            settings.maximum,
            least(described.maximum, case when settings.kind = 'percent' then 100 end)
        ) as maximum,
        coalesce(settings.title, described.title, settings.description, signal) as title,
        coalesce(settings.disease, described.disease, 'other') as disease,
        settings.histories,
        coalesce(settings.companions, links.companions, []) as companions
    from described
    full join inferred using (signal)
    left join {{ ref('stg_signal_settings') }} as settings using (signal)
    left join links using (signal)
)

select
    combined.* replace (
        coalesce(combined.histories, string_split(diseases.histories, ' '), []) as histories
    )
from combined
left join {{ ref('diseases') }} as own using (disease)
inner join {{ ref('diseases') }} as diseases on coalesce(own.disease, 'other') = diseases.disease
