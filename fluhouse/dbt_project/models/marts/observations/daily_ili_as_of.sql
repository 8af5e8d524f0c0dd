{{ config(materialized='table_macro') }}

-- Cut first, then interpolate: the other order lets a week's last days see the next report.
with known as (
    select signal, location, date, value
    from {{ ref('observations') }} as observations
    where {{ held_on(as_of_day(), 'observations') }} and value is not null
)

{{ interpolate_daily('known') }}
