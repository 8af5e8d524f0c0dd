{# A value's level on the line between two quantiles, each a level and its gap to the value. Beyond
   the outermost quantile it is that one's level. #}
{% macro level_between(under, over) -%}
    coalesce(
        ({{ under }}.level * {{ over }}.gap + {{ over }}.level * {{ under }}.gap)
        / ({{ under }}.gap + {{ over }}.gap),
        {{ under }}.level,
        {{ over }}.level
    )
{%- endmacro %}
