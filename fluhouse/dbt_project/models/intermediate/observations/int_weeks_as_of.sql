{{ config(
    materialized='table_macro', meta={'parameters': 'day, final_signal, corrected, only_signal'}
) }}

with known as not materialized (
    select signal, location, date, value, is_assumed, is_amended
    from {{ ref('int_amended') }} as observations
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
        whole.is_assumed or percentage.is_assumed as is_assumed,
        false as is_amended
    from products
    inner join known as whole on products.factors[1] = whole.signal
    inner join known as percentage
        on
            products.factors[2] = percentage.signal
            and whole.location = percentage.location
            and whole.date = percentage.date
),

finals as (
    {{ final_values() }}
),

backfill as (
    select signal, location, date, expected, log_sd
    from {{ ref('backfill_as_of') }}({{ as_of_day() }}, only_signal := {{ only_signal() }})
    where {{ corrected() }} and signal is distinct from {{ final_signal() }}
),

issued as (
    select lags.signal, lags.location, lags.date, {{ issued_lag_columns('lags') }}
    from ({{ recent_lags('finals') }}) as lags
    where lags.known_from <= {{ as_of_day() }}
    group by lags.signal, lags.location, lags.date
),

shown as (
    select
        reports.* exclude (is_amended) replace (
            coalesce(finals.value, if(reports.is_amended, null, backfill.expected), reports.value)
                as value
        ),
        backfill.log_sd as backfill_sd,
        issued.* exclude (signal, location, date)
    from with_products as reports
    left join finals using (signal, location, date)
    left join backfill using (signal, location, date)
    left join issued using (signal, location, date)
    where reports.signal = coalesce({{ only_signal() }}, reports.signal)
)

{{ described_weeks('shown') }}
