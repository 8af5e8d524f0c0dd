{{ config(materialized='incremental', incremental_strategy='append') }}

-- A score depends only on the forecast and what came true, and a forecast never changes. So each
-- pair is scored once: a release rescores just the forecasts whose truth it moved.
with unscored as (
    select distinct * exclude (truth_day)
    from {{ ref('int_truths') }}
    {% if is_incremental() %}
        anti join {{ this }} using (forecast_id, truth_id)
    {% endif %}
)

select * from ({{ score_forecasts('unscored') }})
