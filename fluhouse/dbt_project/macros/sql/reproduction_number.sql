{# R from a weekly growth rate, for a gamma-distributed generation interval (Wallinga and Lipsitch
   2007). It reads the columns `generation_days` and `generation_sd_days`. #}
{% macro reproduction_number(growth) -%}
    case
        when generation_sd_days = 0 then exp({{ growth }} / 7 * generation_days)
        when generation_days is not null
            then pow(
                greatest(1 + {{ growth }} / 7 * pow(generation_sd_days, 2) / generation_days, 0),
                pow(generation_days / generation_sd_days, 2)
            )
    end
{%- endmacro %}
