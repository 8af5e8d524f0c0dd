-- Of two releases on one day the later issue wins. Of two undated downloads, the one that reaches
-- further has had longer to settle, whichever was loaded first. After that, the later load wins.
with ordered as (
    select
        signal,
        location,
        date,
        value,
        valid_from,
        released_on is null as is_assumed,
        load_id,
        (valid_from is distinct from lead(valid_from) over by_release) as wins_the_day,
        (
            (valid_from, issue, file_ends_on)
            is not distinct from lag((valid_from, issue, file_ends_on)) over by_release
            and value is distinct from lag(value) over by_release
        ) as overrides_a_load,
        coalesce(
            valid_from > lag(valid_from) over by_release
            and (value, is_assumed) is not distinct from lag((value, is_assumed)) over by_release,
            false
        ) as repeats_the_last_day
    from {{ ref('int_releases') }}
    window by_release as (
        partition by signal, location, date
        order by valid_from asc, issue asc nulls first, file_ends_on asc, load_id asc
    )
),

compared as (
    select
        * exclude (wins_the_day, repeats_the_last_day),
        (value is distinct from lag(value) over by_day) as is_changed,
        coalesce(lag(is_assumed) over by_day and not is_assumed, false) as ends_assumption
    from ordered
    -- Plain repeats are dropped here, which spares a second sort of millions of rows.
    where wins_the_day and not repeats_the_last_day
    window by_day as (partition by signal, location, date order by valid_from)
)

-- Releases repeat most values, so only a change starts a version.
select
    * exclude (is_changed, ends_assumption),
    is_changed or ends_assumption as starts_version
from compared
where is_changed or ends_assumption or overrides_a_load
