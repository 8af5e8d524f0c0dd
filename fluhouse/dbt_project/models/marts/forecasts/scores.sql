{{ config(materialized='view') }}

with latest as (
    select * from {{ ref('int_truths') }}
    where truth_day = {{ latest_day() }}
)

{{ score_rows('latest', ref('int_scored')) }}
