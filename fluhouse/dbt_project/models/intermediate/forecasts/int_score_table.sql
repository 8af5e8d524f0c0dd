{{ config(materialized='table_macro', meta={'parameters': 'table_name'}) }}

{{ score_quantiles('query_table(table_name)') }}
