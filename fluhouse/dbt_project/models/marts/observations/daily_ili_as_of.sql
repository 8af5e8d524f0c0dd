{{ config(materialized='table_macro') }}

-- Cut first, then interpolate: the other order lets a week's last days see the next report.
with known as (
    select signal, location, date, value
    from {{ ref('observations') }} as observations
    inner join {{ ref('signals') }} using (signal)
    where
        {{ held_on(as_of_day(), 'observations') }}
        and value is not null
        and kind != 'count'
        and calendar not in ('daily', 'dengue')
)

{{ interpolate_daily('known') }}
