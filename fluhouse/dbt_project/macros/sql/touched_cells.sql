{# The signal, location and date of each value whose versions in `built` may no longer be right.

   A signal's versions stand while the loads that they were built from are as they were. Then only a
   newer load matters, and not where it comes after every release and repeats the latest value. #}
{% macro touched_cells(built) -%}
    with standing as (
        select signal, loads.next_load_id, loads.last_release
        from (
            select signal, max(built_from) as load_id, arg_max(built_digest, built_from) as digest
            from {{ built }}
            group by signal
        ) as states
        inner join {{ ref('int_signal_loads') }} as loads using (signal, load_id, digest)
    ),

    news as (
        select reports.*, standing.last_release
        from {{ ref('stg_reports') }} as reports
        inner join standing using (signal)
        where
            reports.load_id >= standing.next_load_id
            and reports.load_id >= (select min(every.next_load_id) from standing as every)
    ),

    latest as (
        select
            signal,
            location,
            date,
            arg_max_null(value, valid_from) as value,
            arg_max(is_assumed, valid_from) as is_assumed
        from {{ built }}
        semi join news using (signal, location, date)
        where starts_version
        group by signal, location, date
    ),

    fallen as (
        select signal from {{ ref('int_signal_loads') }}
        except
        select signal from standing
    )

    select signal, location, date
    from news
    left join latest using (signal, location, date)
    where (
        news.released_on > news.last_release
        and news.value is not distinct from latest.value
        and latest.is_assumed is not true
    ) is not true

    union

    select signal, location, date from {{ ref('stg_reports') }}
    semi join fallen using (signal)

    union

    select signal, location, date from {{ built }}
    anti join standing using (signal)
{%- endmacro %}
