{# Daily values from `weeks` (signal, location, date, value): a line from each week's middle day
   to the next one's. A missing week breaks the line, and it stops at the last middle day. #}
{% macro interpolate_daily(weeks) -%}
    select
        signal,
        location,
        middle + cast(days_on as integer) as day,
        value + coalesce((next_value - value) * days_on / 7, 0) as value
    from (
        select
            this_week.signal,
            this_week.location,
            this_week.date - 3 as middle,
            this_week.value,
            next_week.value as next_value
        from {{ weeks }} as this_week
        left join {{ weeks }} as next_week
            on
                this_week.signal = next_week.signal
                and this_week.location = next_week.location
                and this_week.date + 7 = next_week.date
    ) as segments
    cross join range(7) as offsets (days_on)
    where days_on = 0 or next_value is not null
{%- endmacro %}
