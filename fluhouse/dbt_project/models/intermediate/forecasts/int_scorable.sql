{{ config(materialized='view') }}

select * from {{ ref('int_forecast_keys') }}
anti join {{ ref('int_unscored') }} using (forecast_id)
-- A week before the round was already reported, and hubs never score it.
where is_shown and coalesce(horizon, 0) >= 0
