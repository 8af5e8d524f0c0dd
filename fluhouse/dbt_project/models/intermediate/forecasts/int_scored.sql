{{ config(materialized='incremental', incremental_strategy='append') }}

-- A score depends only on the forecast and the observed value, and a forecast never changes.
-- So each pair is scored once: a release rescores just the forecasts whose truth it moved.
with wanted as (
    select forecast_id, observed
    from ({{ forecasts_with_truth(ref('latest_observations')) }}) as latest
    union
    select forecast_id, observed
    from {{ ref('int_evaluation_tasks') }}
),

unscored as (
    select * from wanted
    {% if is_incremental() %}
        anti join {{ this }} using (forecast_id, observed)
    {% endif %}
)

{{ score_quantiles('unscored') }}
