select
    signal,
    title,
    description,
    disease,
    calendar,
    histories,
    companions,
    atypical_periods,
    unit,
    kind,
    cutoff_offset_days,
    minimum,
    maximum,
    settles_weeks,
    sum_of
from {{ source('store', 'signal_settings') }}
