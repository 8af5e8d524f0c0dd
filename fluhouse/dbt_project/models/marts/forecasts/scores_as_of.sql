{{ config(materialized='table_macro') }}

with known as (
    select signal, location, date, value
    from {{ ref('observations') }} as observations
    where {{ held_on(as_of_day(), 'observations') }} and value is not null
),

forecasts as (
    {{ forecasts_with_truth('known') }}
),

scored as (
    {{ score_quantiles('forecasts') }}
)

select
    forecasts.* exclude (forecast_id),
    scored.* exclude (forecast_id, observed),
    cast(null as double) as log_score,
    cast(null as double) as crps
from forecasts
left join scored using (forecast_id, observed)
