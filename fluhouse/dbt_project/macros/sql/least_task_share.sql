{# A model with fewer of a set's tasks may have had the easy ones, so it is not ranked. #}
{% macro least_task_share() -%}
    0.75
{%- endmacro %}
