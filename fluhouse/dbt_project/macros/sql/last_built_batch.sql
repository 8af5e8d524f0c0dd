{# Gives the number of the newest batch that the model's table already holds, or 0.

   It is written as a literal, so that DuckDB skips the store's older files without reading them.
   The comment marks it for `warehouse/replay.py`, which puts in the current number. #}
{% macro last_built_batch() -%}
    {%- set query = 'select coalesce(max(batch), 0) from ' ~ this -%}
    /* last_built_batch */ {{ run_query(query).rows[0][0] if execute else 0 }}
{%- endmacro %}
