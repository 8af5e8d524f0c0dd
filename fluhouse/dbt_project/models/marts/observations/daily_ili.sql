{{ config(materialized='view') }}

{{ interpolate_daily(ref('latest_observations')) }}
