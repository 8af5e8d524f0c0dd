{# A value as a message says it: 1,234 admissions, or 2.5% of visits for a fraction of visits. #}
{% macro spoken(value, unit, with_unit=true) -%}
    {%- set shown = value ~ " * if(" ~ unit ~ " like 'fraction of %', 100, 1)" -%}
    concat(
        if(abs({{ shown }}) >= 100, format('{:,.0f}', {{ shown }}), format('{:.3g}', {{ shown }})),
        if(regexp_matches({{ unit }}, '^(%|fraction of )'), '%', '')
        {% if with_unit %}
            , ' ' || replace(regexp_replace({{ unit }}, '^(% ?|fraction )', ''), '100000', '100,000')
        {% endif %}
    )
{%- endmacro %}
