{# Every version of each week's totals, for each place and the regions above it. `events` has
   location, date, valid_from, is_assumed, load_id and the `counts`, of which the first is the
   number of records. #}
{% macro weekly_totals(events, counts) -%}
    with days as materialized (
        select
            location,
            date,
            valid_from,
            bool_and(is_assumed) as is_assumed,
            max(load_id) as load_id,
            {% for name in counts %}coalesce(sum({{ name }}), 0) as {{ name }},{% endfor %}
        from {{ events }}
        group by location, date, valid_from
    ),

    firsts as (
        select date, min(valid_from) as valid_from from days
        group by date
    ),

    -- Half a week would read as a quiet one, so a week waits until the records span it. Monday to
    -- Friday will do once the week is over, since some labs close at weekends.
    whole_weeks as (
        select
            week_start,
            week_end,
            min(valid_from) filter (where date <= week_start + 1) as begun_on,
            min(greatest(valid_from, week_end + cast(date < week_end as integer)))
                filter (where date >= week_end - 1) as ended_on
        from {{ ref('epiweeks') }}
        cross join firsts
        group by week_start, week_end
        having begun_on is not null and ended_on is not null
    ),

    placed as (
        select
            days.* replace (
                unnest([location, hhs_region, census_division, if(time_zone is null, null, 'US')])
                    as location,
                week_end as date,
                greatest(valid_from, begun_on, ended_on, week_end) as valid_from
            )
        from days
        inner join whole_weeks on days.date + cast(6 - dayofweek(days.date) as integer) = week_end
        inner join {{ ref('us_locations') }} using (location)
    ),

    totals as (
        select
            location,
            date,
            valid_from,
            bool_or(bool_or(is_assumed)) over so_far as is_assumed,
            max(load_id) as load_id,
            {% for name in counts %}sum(sum({{ name }})) over so_far as {{ name }},{% endfor %}
        from placed
        where location is not null
        group by location, date, valid_from
        window so_far as (partition by location, date order by valid_from)
    )

    select * from totals
    where {{ counts[0] }} >= (select min_records from {{ source('store', 'record_settings') }})
{%- endmacro %}
