{{ config(materialized='table_macro', meta={'parameters': 'fever := null, days := null'}) }}

with settings as (
    select coalesce(fever, fever_celsius) as threshold, coalesce(days, window_days) as span
    from {{ source('store', 'record_settings') }}
),

places as (
    select
        location,
        any_value(us_locations.time_zone) as time_zone,
        min(released_on) as first_recorded_on
    from {{ source('store', 'thermometer_readings') }}
    inner join {{ ref('us_locations') }} as us_locations using (location)
    group by location
),

-- A missing field is a value of its own, so a device's unnamed users count as one.
readings as (
    select
        location,
        hash(device_id, user_id, age, gender) as person,
        cast(timezone(coalesce(stored.time_zone, places.time_zone), timezone('UTC', time)) as date)
            as local_date,
        celsius > (select settings.threshold from settings) as is_fever,
        min(coalesce(
            released_on,
            {{ assumed_release('local_date', 'assumed_lag_days', 'first_recorded_on') }}
        )) as valid_from,
        (min(released_on) is distinct from valid_from) as is_assumed,
        min(load_id) as load_id
    from {{ source('store', 'thermometer_readings') }} as stored
    inner join places using (location)
    group by location, person, time, local_date, is_fever
),

{% for name, condition in [('users', 'true'), ('fever_users', 'is_fever')] %}
    -- A day counts when it comes out, until an earlier one within the window does.
    {{ name }} as (
        select
            location,
            local_date as date,
            min(valid_from) as counted_on,
            min(counted_on) over (
                partition by location, person
                order by local_date - date '1990-01-01'
                range between (select settings.span - 1 from settings) preceding and current row  -- noqa: PRS
                exclude current row
            ) as repeat_from
        from readings
        where {{ condition }}
        group by location, person, local_date
    ),
{% endfor %}

events as (
    select
        location,
        local_date as date,
        valid_from,
        is_assumed,
        load_id,
        1 as thermometer_records,
        cast(is_fever as integer) as thermometer_fever_records
    from readings
    {% for name in ['users', 'fever_users'] %}
        union all by name
        select
            location,
            date,
            unnest([counted_on, greatest(counted_on, repeat_from)]) as valid_from,
            unnest([1, if(repeat_from is null, 0, -1)]) as thermometer_{{ name }}
        from {{ name }}
    {% endfor %}
)

select * from (
    {{ weekly_totals('events', [
        'thermometer_records', 'thermometer_fever_records',
        'thermometer_users', 'thermometer_fever_users',
    ]) }}
)
