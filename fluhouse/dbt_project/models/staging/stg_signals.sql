{{ config(materialized='table') }}

-- Gathers what is said of each signal: by the settings, or else by us, a hub or a loaded table.
with newest as (
    select signal, arg_max(columns(* exclude (signal, load_id, batch)), load_id)  -- noqa: AL03, PRS
    from {{ source('store', 'signal_descriptions') }}
    group by signal
),

-- Weeks that the user has loaded under the name of a weekly form take its place.
loaded_weeks as (
    select distinct signal from {{ source('store', 'reports') }}
    where signal in (
        select newest.signal from newest
        where newest.daily_signal is not null
    )
),

of_tables as (
    select * from newest
    anti join loaded_weeks using (signal)
),

-- Two hubs may share a signal of the user's.
of_hubs as (
    select * exclude (hub), title as description from {{ ref('stg_hub_signals') }}
    anti join {{ ref('known_signals') }} using (signal)
    qualify row_number() over (partition by signal order by hub) = 1
),

listed as (
    select *, cast(0 as double) as minimum from {{ ref('known_signals') }}
    union all by name
    select * from of_hubs
),

own as (
    select
        signal,
        listed.signal is not null as is_listed,
        of_tables.parent_signal,
        of_tables.stratifier,
        of_tables.stratum,
        of_tables.age_from,
        of_tables.age_to,
        of_tables.daily_signal,
        coalesce(settings.title, listed.title, of_tables.title, settings.description) as title,
        coalesce(settings.description, listed.description, of_tables.title) as description,
        {% for name in ['unit', 'kind', 'calendar', 'cutoff_offset_days', 'disease'] %}
            coalesce(settings.{{ name }}, listed.{{ name }}, of_tables.{{ name }}) as {{ name }},
        {% endfor %}
        coalesce(
            settings.minimum, listed.minimum, of_tables.minimum,
            case when settings.kind != 'rate' then 0 end
        ) as minimum,
        coalesce(
            settings.maximum,
            least(
                coalesce(listed.maximum, of_tables.maximum),
                case when settings.kind = 'percent' then 100 end
            )
        ) as maximum,
        settings.histories,
        settings.companions,
        settings.settles_weeks,
        settings.sum_of
    from listed
    full join of_tables using (signal)
    full join {{ ref('stg_signal_settings') }} as settings using (signal)
)

-- A group takes what it lacks from its parent, a weekly form from the signal by day, and a sum from
-- its first part.
select
    own.signal,
    own.is_listed,
    own.parent_signal,
    own.stratifier,
    own.stratum,
    own.age_from,
    own.age_to,
    own.daily_signal,
    own.sum_of,
    coalesce(
        own.title,
        coalesce(parent.title, daily.title || ' by week', own.parent_signal)
        || coalesce(', ' || own.stratifier || ' ' || own.stratum, '')
    ) as title,
    {% for name in ['description', 'disease', 'histories', 'companions'] %}
        coalesce(own.{{ name }}, parent.{{ name }}, daily.{{ name }}) as {{ name }},
    {% endfor %}
    {% for name in ['unit', 'kind', 'cutoff_offset_days', 'minimum', 'settles_weeks'] %}
        coalesce(own.{{ name }}, parent.{{ name }}, daily.{{ name }}, part.{{ name }})
            as {{ name }},
    {% endfor %}
    -- A week's sum may pass the most that a day can have.
    coalesce(own.maximum, parent.maximum, if(daily.kind = 'count', null, daily.maximum)) as maximum,
    coalesce(own.calendar, parent.calendar, part.calendar) as calendar
from own
left join own as parent on own.parent_signal = parent.signal
left join own as daily on coalesce(parent.daily_signal, own.daily_signal) = daily.signal
left join own as first_part on own.sum_of[1] = first_part.signal
left join own as part on coalesce(first_part.parent_signal, first_part.signal) = part.signal
