{% macro season_name(start_year) -%}
    printf('%d/%02d', {{ start_year }}, ({{ start_year }} + 1) % 100)
{%- endmacro %}
