{# Whether a run counts in a scope: the whole home's, which is '', or that of one hub. #}
{% macro is_in_scope(runs, scope) -%}
    ({{ scope }} in ('', {{ runs }}.hub) or {{ runs }}.hub is null)
{%- endmacro %}
