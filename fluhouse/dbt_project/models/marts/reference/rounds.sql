with loaded as (
    select signal, reference_date, cutoff
    from {{ ref('stg_rounds') }}
    qualify load_id = max(load_id) over (partition by signal, reference_date)
),

extended as (
    select distinct signal, extensions.reference_date, extensions.deadline
    from {{ ref('stg_hub_extensions') }} as extensions
    inner join {{ ref('hub_targets') }} as targets using (hub, signal)
    where targets.is_main_hub
),

usual as (
    select
        signals.signal,
        calendars.date as reference_date,
        calendars.date + signals.cutoff_offset_days as usual_cutoff,
        calendars.season,
        calendars.period_number
    from {{ ref('signals') }} as signals
    inner join {{ ref('calendars') }} as calendars using (calendar)
    where calendar != 'daily'
)

select
    usual.signal,
    usual.reference_date,
    case
        when loaded.signal is null then coalesce(extended.deadline, usual.usual_cutoff)
        else loaded.cutoff
    end as cutoff,
    loaded.signal is not null and loaded.cutoff is null as is_cancelled,
    loaded.signal is not null as is_loaded,
    usual.usual_cutoff,
    usual.season,
    usual.period_number
from usual
left join loaded on usual.signal = loaded.signal and usual.reference_date = loaded.reference_date
left join extended
    on usual.signal = extended.signal and usual.reference_date = extended.reference_date
order by usual.signal, usual.reference_date
