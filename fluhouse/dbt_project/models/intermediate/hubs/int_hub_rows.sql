{{ config(materialized='table_macro', meta={'parameters': 'tasks_table'}) }}

{{ hub_rows('query_table(tasks_table)') }}
