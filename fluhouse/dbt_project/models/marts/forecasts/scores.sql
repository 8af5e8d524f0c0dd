{{ config(materialized='view') }}

with latest as (
    select * from {{ ref('int_truths') }}
    where truth_day = {{ latest_day() }}
),

known as (
    {{ on_own_levels('latest') }}
)

{{ score_rows('known', ref('int_scored')) }}
