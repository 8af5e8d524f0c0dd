-- A sum changes whenever a part does, and has a value only while every part has one.
with changes as (
    select parts.signal, parts.part, parts.n_parts, changes.* exclude (signal)
    from {{ ref('int_changes') }} as changes
    inner join {{ ref('int_sum_parts') }} as parts on changes.signal = parts.part
    where changes.starts_version and parts.fault is null
),

days as (
    select distinct signal, location, date, valid_from from changes
),

standing as (
    select days.*, changes.n_parts, changes.value, changes.is_assumed, changes.load_id
    from days
    inner join changes using (signal, location, date)
    where changes.valid_from <= days.valid_from
    qualify row_number() over (
        partition by signal, location, date, days.valid_from, changes.part
        order by changes.valid_from desc
    ) = 1
),

totals as (
    select
        signal,
        location,
        date,
        -- Rounded, so that the order of adding cannot start a version.
        case when count(value) = any_value(n_parts) then round(sum(value), 9) end as value,
        valid_from,
        bool_or(is_assumed) as is_assumed,
        max(load_id) as load_id
    from standing
    group by signal, location, date, valid_from
)

select * from totals
window by_day as (partition by signal, location, date order by valid_from)
qualify
    value is distinct from lag(value) over by_day
    or (value is not null and is_assumed != lag(is_assumed) over by_day)
