{{ config(materialized='view') }}

select * from {{ ref('query_features_as_of') }}({{ latest_day() }})
