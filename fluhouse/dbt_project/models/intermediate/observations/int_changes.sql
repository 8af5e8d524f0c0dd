{{ config(
    materialized='incremental',
    incremental_strategy='delete+insert',
    unique_key=['signal', 'location', 'date'],
) }}

-- depends_on: {{ ref('stg_reports') }}
with
{% if is_incremental() %}
    touched as (
        {{ touched_cells(this) }}
    ),
{% endif %}

releases as (
    select * from {{ ref('int_releases') }}
    {% if is_incremental() %}
        semi join touched using (signal, location, date)
    {% endif %}
),

first_recorded as (
    select signal, location, date, min(released_on) as first_recorded_on
    from releases
    group by signal, location, date
),

-- An assumed version ends at the first recorded one, so a later one never counts.
counted as (
    select releases.*
    from releases
    left join first_recorded using (signal, location, date)
    where releases.released_on is not null or (releases.valid_from >= first_recorded_on) is not true
),

-- Of two releases on one day the later issue wins. Of two undated downloads, the one that reaches
-- further has had longer to settle, whichever was loaded first. After that, the later load wins.
ordered as (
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
    from counted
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
),

-- Releases repeat most values, so only a change starts a version.
changes as (
    select
        * exclude (is_changed, ends_assumption),
        is_changed or ends_assumption as starts_version
    from compared
    where is_changed or ends_assumption or overrides_a_load
),

states as (
    select signal, load_id as built_from, digest as built_digest
    from {{ ref('int_signal_loads') }}
    where next_load_id is null
)

-- A value without any version keeps one empty row, which takes the place of its old ones.
select signal, location, date, changes.* exclude (signal, location, date), states.* exclude (signal)
from {{ 'touched' if is_incremental() else 'first_recorded' }}
left join changes using (signal, location, date)
left join states using (signal)
