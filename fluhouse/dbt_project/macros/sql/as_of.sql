{# The `day` argument of an as-of macro. Unit tests override it with a literal date. #}
{% macro as_of_day() -%}
    cast(day as date)
{%- endmacro %}

{# Whether a version of `observations` held on a day. Every as-of relation goes through here. #}
{% macro held_on(day, version) -%}
    ({{ version }}.valid_from <= {{ day }}
    and {{ day }} < coalesce({{ version }}.valid_to, date '9999-12-31'))
{%- endmacro %}

{# A day on which the latest version of every value holds. #}
{% macro latest_day() -%}
    date '9999-12-30'
{%- endmacro %}

{# The other arguments of the feature macros. Unit tests override them too. #}
{% macro final_signal() -%}
    cast(final_signal as varchar)
{%- endmacro %}

{% macro corrected() -%}
    cast(corrected as boolean)
{%- endmacro %}

{# Filtering inside a macro is much faster than filtering its result. #}
{% macro only_signal() -%}
    cast(only_signal as varchar)
{%- endmacro %}
