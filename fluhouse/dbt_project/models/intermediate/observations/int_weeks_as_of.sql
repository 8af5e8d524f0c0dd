{{ config(
    materialized='table_macro', meta={'parameters': 'day, final_signal, corrected, only_signal'}
) }}

with known as not materialized (
    select signal, location, date, value, is_assumed
    from {{ ref('observations') }} as observations
    where {{ held_on(as_of_day(), 'observations') }} and value is not null
),

products as (
    select signal, string_split(others, ' ') as factors
    from {{ ref('signal_links') }}
    where role = 'percent_product' and signal = coalesce({{ only_signal() }}, signal)
),

with_products as (
    select * from known
    union all
    select
        products.signal,
        whole.location,
        whole.date,
        whole.value * percentage.value / 100 as value,
        whole.is_assumed or percentage.is_assumed as is_assumed
    from products
    inner join known as whole on products.factors[1] = whole.signal
    inner join known as percentage
        on
            products.factors[2] = percentage.signal
            and whole.location = percentage.location
            and whole.date = percentage.date
),

-- Empty unless a `final` backtest asks for today's values of its own signal.
finals as (
    select signal, location, date, value
    from {{ ref('latest_observations') }}
    where signal = {{ final_signal() }}
),

backfill as (
    select signal, location, date, expected, log_sd
    from {{ ref('backfill_as_of') }}({{ as_of_day() }}, only_signal := {{ only_signal() }})
    where {{ corrected() }} and signal is distinct from {{ final_signal() }}
),

issued as (
    select
        lags.signal,
        lags.location,
        lags.date,
        max(coalesce(finals.value, lags.value)) filter (where lags.lag = 0) as issued_lag_0,
        max(coalesce(finals.value, lags.value)) filter (where lags.lag = 1) as issued_lag_1,
        max(coalesce(finals.value, lags.value)) filter (where lags.lag = 2) as issued_lag_2
    from {{ ref('issued_lags') }} as lags
    left join finals
        on
            lags.signal = finals.signal
            and lags.location = finals.location
            and lags.lag_date = finals.date
    where
        lags.known_from <= {{ as_of_day() }}
        and lags.lag <= 2
        and lags.signal = coalesce({{ only_signal() }}, lags.signal)
    group by lags.signal, lags.location, lags.date
)

select
    reports.* replace (coalesce(finals.value, backfill.expected, reports.value) as value),
    backfill.log_sd as backfill_sd,
    {{ is_atypical('reports.signal', 'reports.date') }} as is_atypical,
    issued.* exclude (signal, location, date),
    cast(floor((date - make_date(calendars.season_start_year, 12, 25)) / 7) as integer)
        as weeks_from_christmas,
    calendars.period_number,
    calendars.season_start_year,
    calendars.in_season,
    peers.peer_group,
    peers.region
from with_products as reports
inner join {{ ref('signals') }} using (signal)
inner join {{ ref('calendars') }} as calendars using (calendar, date)
inner join {{ ref('int_peers') }} as peers using (location)
left join finals using (signal, location, date)
left join backfill using (signal, location, date)
left join issued using (signal, location, date)
where reports.signal = coalesce({{ only_signal() }}, reports.signal)
