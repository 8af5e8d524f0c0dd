with settings as (
    select * from {{ ref('stg_signal_settings') }}
),

links as (
    select signal, others as inpatients from {{ ref('signal_links') }}
    where role = 'inpatients'
)

-- A group takes what it lacks from its parent, and every signal from its disease.
select
    signals.signal,
    coalesce(own.is_year_round, parent.is_year_round, diseases.is_year_round, false)
        as is_year_round,
    coalesce(own.levels_from, parent.levels_from, diseases.levels_from) as levels_from,
    coalesce(own.generation_days, parent.generation_days, diseases.generation_days)
        as generation_days,
    case
        when own.generation_days is not null then coalesce(own.generation_sd_days, 0)
        when parent.generation_days is not null then coalesce(parent.generation_sd_days, 0)
        else diseases.generation_sd_days
    end as generation_sd_days,
    if(signals.kind = 'count', coalesce(own.inpatients, daily.inpatients, links.inpatients), null)
        as inpatients,
    if(signals.kind = 'count', coalesce(own.stay_days, parent.stay_days, daily.stay_days), null)
        as stay_days
from {{ ref('signals') }} as signals
left join settings as own on signals.signal = own.signal
left join settings as parent on signals.parent_signal = parent.signal
left join settings as daily on signals.daily_signal = daily.signal
left join links on signals.signal = links.signal
left join {{ ref('diseases') }} as diseases on signals.disease = diseases.disease
