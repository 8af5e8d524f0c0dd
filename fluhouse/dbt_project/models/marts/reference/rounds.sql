-- A group follows its parent's rounds, where it has none of its own.
with loaded as (
    select signals.signal, given.reference_date, given.cutoff
    from {{ ref('stg_rounds') }} as given
    inner join {{ ref('signals') }} as signals
        on given.signal in (signals.signal, signals.parent_signal)
    qualify row_number() over (
        partition by signals.signal, given.reference_date
        order by given.signal = signals.signal desc, given.load_id desc
    ) = 1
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
        coalesce(signals.parent_signal, signals.signal) as whole_signal,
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
    on usual.whole_signal = extended.signal and usual.reference_date = extended.reference_date
order by usual.signal, usual.reference_date
