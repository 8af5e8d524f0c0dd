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

{# The day on which an undated value counts as released. Once its series has real releases, settled
   values may fill old holes, but they must not stand in for a report that came late. #}
{% macro assumed_release(date, lag_days, first_recorded_on) -%}
    {{ date }} + case
        when {{ first_recorded_on }} <= {{ date }} + {{ lag_days }} then greatest(26 * 7, {{ lag_days }})
        else {{ lag_days }}
    end
{%- endmacro %}
