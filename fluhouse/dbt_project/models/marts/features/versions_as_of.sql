{{ config(materialized='table_macro', meta={'parameters': 'day, final_signal := null'}) }}

-- No `valid_to`: it would tell a model that a revision is coming.
with released as (
    select signal, location, date, value, valid_from, is_assumed
    from {{ ref('observations') }}
    where valid_from <= {{ as_of_day() }}
),

never_revised as (
    select
        signal,
        location,
        date,
        coalesce(any_value(finals.value), arg_max(released.value, released.valid_from)) as value,
        min(released.valid_from) as valid_from,
        arg_min(released.is_assumed, released.valid_from) as is_assumed
    from released
    left join {{ ref('latest_observations') }} as finals using (signal, location, date)
    where signal = {{ final_signal() }} and released.value is not null
    group by signal, location, date
)

select * from released
where signal is distinct from {{ final_signal() }}
union all
select * from never_revised
