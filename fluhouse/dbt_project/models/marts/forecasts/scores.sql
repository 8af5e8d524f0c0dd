{{ config(materialized='view') }}

with latest as (
    select * from {{ ref('int_truths') }}
    semi join {{ ref('int_scorable') }} using (forecast_id)
    where truth_day = {{ latest_day() }}
),

known as (
    {{ on_own_levels('latest') }}
)

{{ score_rows('known', ref('int_scored')) }}
