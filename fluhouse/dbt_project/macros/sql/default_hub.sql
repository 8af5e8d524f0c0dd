{# Stores before format 3 name no hub, since they knew only this one. #}
{% macro default_hub() -%}
    'flusight'
{%- endmacro %}
