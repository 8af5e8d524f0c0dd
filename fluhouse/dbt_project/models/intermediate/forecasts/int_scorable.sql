{{ config(materialized='view') }}

select * from {{ ref('int_forecast_keys') }}
anti join {{ ref('int_unscored') }} using (forecast_id)
where is_shown
