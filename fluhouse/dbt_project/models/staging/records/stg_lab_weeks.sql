with recorded as (
    select location, min(released_on) as first_recorded_on
    from {{ source('store', 'lab_tests') }}
    group by location
),

releases as (
    select
        *,
        hash(location, date, facility_id, record_id) as test,
        coalesce(
            released_on, {{ assumed_release('date', 'assumed_lag_days', 'first_recorded_on') }}
        ) as valid_from,
        cast(coalesce(flu_a, false) as integer) as is_a,
        cast(coalesce(flu_b, false) as integer) as is_b,
        cast(coalesce(flu_a or flu_b or flu, false) as integer) as is_positive
    from {{ source('store', 'lab_tests') }}
    inner join recorded using (location)
),

-- A test that is in several files counts once. A corrected result counts as its difference.
changes as (
    select
        location,
        date,
        valid_from,
        facility_id,
        released_on is null as is_assumed,
        load_id,
        cast(row_number() over by_release = 1 as integer) as n_tests,
        is_a - lag(is_a, 1, 0) over by_release as n_a,
        is_b - lag(is_b, 1, 0) over by_release as n_b,
        is_positive - lag(is_positive, 1, 0) over by_release as n_positive
    from releases
    window by_release as (
        partition by test
        order by valid_from, released_on nulls last, load_id, is_a, is_b, is_positive
    )
),

by_facility as (
    select
        location,
        date,
        valid_from,
        facility_id,
        bool_and(is_assumed) as is_assumed,
        max(load_id) as load_id,
        sum(n_tests) as lab_tests,
        sum(n_a) as lab_flu_a,
        sum(n_b) as lab_flu_b,
        sum(n_positive) as lab_positives
    from changes
    where n_tests != 0 or n_a != 0 or n_b != 0 or n_positive != 0
    group by location, date, valid_from, facility_id
),

-- A facility counts once a week, with the first of its tests to come out.
events as (
    select
        *,
        cast(row_number() over by_release = 1 as integer) as lab_facilities
    from by_facility
    window by_release as (
        partition by location, facility_id, date - cast(dayofweek(date) as integer)
        order by valid_from, date
    )
)

select
    *,
    lab_positives / lab_tests as lab_positive_rate,
    lab_tests / lab_facilities as lab_tests_per_facility,
    lab_flu_a / lab_facilities as lab_flu_a_per_facility,
    lab_flu_b / lab_facilities as lab_flu_b_per_facility,
    lab_positives / lab_facilities as lab_positives_per_facility
from (
    {{ weekly_totals(
        'events', ['lab_tests', 'lab_flu_a', 'lab_flu_b', 'lab_positives', 'lab_facilities']
    ) }}
)
