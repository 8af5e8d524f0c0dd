{{ config(
    materialized='incremental',
    incremental_strategy='delete+insert',
    unique_key=['signal', 'location', 'date'],
) }}

-- Finds the days on which each value changed. An incremental build redoes only the values that new
-- or changed loads touch.
-- depends_on: {{ ref('stg_reports') }}
with
{% if is_incremental() %}
    touched_values as (
        {{ touched_cells(this) }}
    ),
{% endif %}

releases as (
    select * from {{ ref('int_releases') }}
    {% if is_incremental() %}
        semi join touched_values using (signal, location, date)
    {% endif %}
),

first_recorded as (
    select signal, location, date, min(released_on) as first_recorded_on
    from releases
    group by signal, location, date
),

-- Drop each assumed release that falls on or after the value's first recorded release, since an
-- assumed version ends there.
valid_releases as (
    select releases.*
    from releases
    left join first_recorded using (signal, location, date)
    where releases.released_on is not null or (releases.valid_from >= first_recorded_on) is not true
),

-- Order each value's releases, and flag the one that wins each day. The later issue wins. Of two
-- undated downloads, the one that reaches further wins, whichever was loaded first: it has had
-- longer to settle. After that, the later load wins.
ordered_releases as (
    select
        signal,
        location,
        date,
        value,
        below,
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
            and (value, below, is_assumed)
            is not distinct from lag((value, below, is_assumed)) over by_release,
            false
        ) as repeats_the_last_day
    from valid_releases
    window by_release as (
        partition by signal, location, date
        order by valid_from asc, issue asc nulls first, file_ends_on asc, load_id asc
    )
),

-- Keep each day's winning release, and compare it with that of the release day before.
daily_winners as (
    select
        * exclude (wins_the_day, repeats_the_last_day),
        (
            value is distinct from lag(value) over by_day
            or below is distinct from lag(below) over by_day
        ) as is_changed,
        coalesce(lag(is_assumed) over by_day and not is_assumed, false) as ends_assumption
    from ordered_releases
    -- Drop plain repeats already here, which spares a second sort of millions of rows.
    where wins_the_day and not repeats_the_last_day
    window by_day as (partition by signal, location, date order by valid_from)
),

-- Keep the changes, and the releases that override another load. Releases repeat most values, so
-- only a change starts a version.
changes as (
    select
        * exclude (is_changed, ends_assumption),
        is_changed or ends_assumption as starts_version
    from daily_winners
    where is_changed or ends_assumption or overrides_a_load
),

-- Note each signal's newest load and its digest, from which the next build tells what has changed.
newest_loads as (
    select signal, load_id as built_from, digest as built_digest
    from {{ ref('int_signal_loads') }}
    where next_load_id is null
)

-- List every value's changes. A value without any keeps one empty row, which replaces its old rows.
select
    signal,
    location,
    date,
    changes.* exclude (signal, location, date),
    newest_loads.* exclude (signal)
from {{ 'touched_values' if is_incremental() else 'first_recorded' }}
left join changes using (signal, location, date)
left join newest_loads using (signal)
