{{ config(materialized='table_macro') }}

with tasks as (
    select *, {{ as_of_day() }} as truth_day
    from {{ ref('int_scorable') }}
),

came_true as (
    {{ truths('tasks') }}
),

known as (
    {{ on_own_levels('came_true') }}
),

scored as (
    {{ score_forecasts('known') }}
)

{{ score_rows('known', 'scored') }}
