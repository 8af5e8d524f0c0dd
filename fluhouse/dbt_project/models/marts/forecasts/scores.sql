with forecasts as (
    {{ forecasts_with_truth(ref('latest_observations')) }}
)

select
    forecasts.* exclude (forecast_id),
    scored.* exclude (forecast_id, observed),
    cast(null as double) as log_score,
    cast(null as double) as crps
from forecasts
left join {{ ref('int_scored') }} as scored using (forecast_id, observed)
