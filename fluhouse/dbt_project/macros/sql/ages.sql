{# The day on which a week is of some age: that many weeks after the usual cutoff of the round in
   which it is the newest. At age 0 its value is its first report. #}
{% macro day_of_age(date, cutoff_offset_days, age_weeks) -%}
    {{ date }} + cast(7 + {{ cutoff_offset_days }} + 7 * {{ age_weeks }} as integer)
{%- endmacro %}
