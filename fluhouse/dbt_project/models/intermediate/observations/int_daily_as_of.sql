{{ config(
    materialized='table_macro', meta={'parameters': 'day, only_signal, final_signal, corrected'}
) }}

with shown as (
    select signal, location, date, value
    from {{ ref('int_weeks_as_of') }}(
        {{ as_of_day() }}, {{ final_signal() }}, {{ corrected() }}, {{ only_signal() }}
    )
)

{{ interpolate_daily('shown') }}
