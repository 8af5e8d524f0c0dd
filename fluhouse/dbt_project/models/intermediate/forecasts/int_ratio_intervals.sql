{{ config(materialized='table_macro', meta={'parameters': 'table_name'}) }}

{{ ratio_intervals('query_table(table_name)', ['part']) }}
