{# The `day` argument of an as-of macro. Unit tests override it with a literal date. #}
{% macro as_of_day() -%}
    cast(day as date)
{%- endmacro %}

{# Whether a version of `observations` held on a day. Every as-of relation goes through here. #}
{% macro held_on(day, version) -%}
    ({{ version }}.valid_from <= {{ day }}
    and {{ day }} < coalesce({{ version }}.valid_to, date '9999-12-31'))
{%- endmacro %}

{# The `final_signal` argument of the feature macros. Unit tests override it too. #}
{% macro final_signal() -%}
    cast(final_signal as varchar)
{%- endmacro %}
