{# As a literal, so that DuckDB passes over the store's older files without reading them. #}
{% macro last_built_batch() -%}
    {{ run_query('select coalesce(max(batch), 0) from ' ~ this).rows[0][0] if execute else 0 }}
{%- endmacro %}
