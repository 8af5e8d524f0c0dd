-- A test that is in several files counts once, from its first release.
with tests as (
    select
        location,
        date,
        facility_id,
        flu_a,
        flu_b,
        flu,
        min(coalesce(released_on, date + assumed_lag_days)) as valid_from,
        min(released_on) is distinct from valid_from as is_assumed,
        min(load_id) as load_id
    from {{ source('store', 'lab_tests') }}
    group by location, date, facility_id, flu_a, flu_b, flu, record_id
),

by_facility as (
    select
        location,
        date,
        valid_from,
        facility_id,
        bool_and(is_assumed) as is_assumed,
        max(load_id) as load_id,
        count(*) as lab_tests,
        count(*) filter (where flu_a) as lab_flu_a,
        count(*) filter (where flu_b) as lab_flu_b,
        count(*) filter (where flu_a or flu_b or flu) as lab_positives
    from tests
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
