{{ config(
    materialized='table_macro',
    meta={'parameters': 'only_signal, first_round, last_round, final_signal'}
) }}

-- Each round sees its own copy of every series, so that one pass serves all the cutoffs.
with newest as materialized (
    select *, row_number() over () as series
    from {{ ref('int_newest_weeks') }}({{ only_signal() }}, first_round, last_round)
),

-- A late location is compared with its peers in its own newest week.
copies as (
    select
        *,
        list(distinct date) over (partition by reference_date) as wanted_dates,
        min(date) over (partition by reference_date) - 53 * 7 as recent_from
    from newest
),

finals as (
    {{ final_values() }}
),

reports as (
    select
        versions.* replace (coalesce(finals.value, versions.value) as value)
    from {{ ref('int_amended') }} as versions
    left join finals using (signal, location, date)
    where versions.signal = {{ only_signal() }} and versions.value is not null
),

versions as materialized (
    {{ described_weeks('reports') }}
),

weeks as materialized (
    select
        copies.series,
        (copies.series << 16) + versions.period_number as cell,
        hash(copies.reference_date, versions.peer_group, versions.date) as peers,
        hash(peers, versions.region) as neighbours,
        list_contains(copies.wanted_dates, versions.date) as is_wanted,
        versions.date >= copies.recent_from as is_recent,
        versions.date = copies.date as is_newest,
        versions.value,
        versions.is_assumed,
        versions.is_atypical,
        versions.weeks_from_christmas,
        versions.period_number,
        versions.season_start_year,
        versions.in_season
    from copies
    inner join versions
        on copies.location = versions.location and {{ held_on('copies.cutoff', 'versions') }}
),

trends as (
    {{ trend_features('weeks') }}
),

lags as (
    {{ recent_lags('finals') }}
),

issued as (
    select newest.series, {{ issued_lag_columns('lags') }}
    from newest
    inner join lags using (location, date)
    where lags.known_from <= newest.cutoff
    group by newest.series
)

select
    newest.reference_date,
    newest.cutoff,
    newest.location,
    newest.date,
    weeks.value,
    weeks.is_assumed,
    cast(null as double) as backfill_sd,
    weeks.is_atypical,
    issued.* exclude (series),
    weeks.weeks_from_christmas,
    trends.* exclude (cell)
from newest
inner join weeks using (series)
inner join trends using (cell)
left join issued using (series)
where weeks.is_newest
