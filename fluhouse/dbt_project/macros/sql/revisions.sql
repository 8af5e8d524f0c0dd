{# Counts go by log(1 + x), so that a report of 0 can grow. #}
{% macro count_offset(signals) -%}
    case when {{ signals }}.kind = 'count' then 1 else 0 end
{%- endmacro %}

{# The chance that a week of `int_nowcasts_as_of` ends up under a value. On logs it follows
   Student's t with two degrees of freedom, as in models/revisions.py. #}
{% macro chance_under(value) -%}
    {%- set t = '(ln(greatest(' ~ value ~ ' + count_offset, 1e-9)) - log_expected) / t_scale' -%}
    (0.5 + {{ t }} / (2 * sqrt(2 + power({{ t }}, 2))))
{%- endmacro %}
