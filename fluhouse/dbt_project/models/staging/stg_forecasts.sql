select
    batch,
    md5_number_lower(concat_ws('|', run_id, target, horizon, location)) as forecast_id,
    run_id,
    location,
    target,
    horizon,
    target_end_date,
    output_type,
    output_type_id,
    case when output_type = 'quantile' then cast(output_type_id as double) end as level,
    case
        when target in ('peak_week', 'onset_week') and value > 0
            then try_cast(output_type_id as date)
    end as week,
    value
from {{ source('store', 'forecasts') }}
