{{ config(meta={'by_signal': true}) }}

-- History that arrived in bulk, or under an assumed date, was not seen while it was being revised.
with seen_live as (
    select lags.*, lags.value + {{ count_offset('signals') }} as size
    from {{ ref('issued_lags') }} as lags
    inner join {{ ref('signals') }} as signals using (signal)
    where
        not is_assumed
        and size > 0
        and lags.lag <= signals.settles_weeks
        and issued_on - date <= 21
        and known_from = issued_on
        and not {{ is_atypical('lags.signal', 'lags.lag_date') }}
)

select
    signal,
    location,
    lag_date as date,
    earlier.lag,
    later.size,
    ln(later.size / earlier.size) as log_ratio,
    later.known_from
from seen_live as earlier
inner join seen_live as later using (signal, location, lag_date)
where later.lag = earlier.lag + 1 and later.issued_on > earlier.issued_on
