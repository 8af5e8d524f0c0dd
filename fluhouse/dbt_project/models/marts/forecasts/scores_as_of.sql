{{ config(materialized='table_macro') }}

with tasks as (
    select *, {{ as_of_day() }} as truth_day
    from {{ ref('int_forecast_keys') }}
    anti join {{ ref('int_unscored') }} using (forecast_id)
    where is_shown
),

known as (
    {{ truths('tasks') }}
),

scored as (
    {{ score_forecasts('known') }}
)

{{ score_rows('known', 'scored') }}
