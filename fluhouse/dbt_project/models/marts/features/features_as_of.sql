{{ config(materialized='table_macro', meta={'parameters': 'day, final_signal := null'}) }}

with known as (
    select signal, location, date, value, is_assumed
    from {{ ref('observations') }} as observations
    where {{ held_on(as_of_day(), 'observations') }} and value is not null
),

-- Empty unless a `final` backtest asks for today's values of its own signal.
finals as (
    select signal, location, date, value
    from {{ ref('latest_observations') }}
    where signal = {{ final_signal() }}
),

weeks as (
    select known.* replace (coalesce(finals.value, known.value) as value)
    from known
    left join finals using (signal, location, date)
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
    where lags.known_from <= {{ as_of_day() }}
    group by lags.signal, lags.location, lags.date
)

select
    weeks.*,
    exists(
        select 1
        from {{ ref('atypical_periods') }} as periods
        where
            periods.signal = weeks.signal
            and weeks.date between periods.first_date and periods.last_date
    ) as is_atypical,
    issued.* exclude (signal, location, date)
from weeks
left join issued using (signal, location, date)
