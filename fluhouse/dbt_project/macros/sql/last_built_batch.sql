{# As a literal, so that DuckDB passes over the store's older files without reading them. The
   comment marks it for `warehouse/replay.py`, which puts in the number of the day. #}
{% macro last_built_batch() -%}
    {%- set query = 'select coalesce(max(batch), 0) from ' ~ this -%}
    /* last_built_batch */ {{ run_query(query).rows[0][0] if execute else 0 }}
{%- endmacro %}
