{# A value's level by a row of `intensity_thresholds_as_of`, from 1 for baseline to 5. #}
{% macro intensity_rank(value, thresholds) -%}
    case
        when {{ thresholds }}.medium is null then null
        when {{ value }} <= {{ thresholds }}.epidemic then 1
        when {{ value }} <= {{ thresholds }}.medium then 2
        when {{ value }} <= {{ thresholds }}.high then 3
        when {{ value }} <= {{ thresholds }}.very_high then 4
        else 5
    end
{%- endmacro %}

{% macro intensity_name(rank) -%}
    list_extract(['baseline', 'low', 'medium', 'high', 'very high'], {{ rank }})
{%- endmacro %}
