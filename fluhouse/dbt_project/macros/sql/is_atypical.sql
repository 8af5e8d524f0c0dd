{% macro is_atypical(signal, date) -%}
    exists(
        select 1
        from {{ ref('signal_periods') }} as periods
        where
            periods.signal = {{ signal }}
            and {{ date }} between periods.first_date and periods.last_date
    )
{%- endmacro %}
