with users as (
    select signal, atypical_periods as periods
    from {{ ref('stg_signal_settings') }}
    where atypical_periods is not null
)

select signal, first_date, last_date, reason
from {{ ref('atypical_periods') }}
anti join users using (signal)

union all

select signal, unnest(periods, recursive := true), 'Set in fluhouse.toml' as reason  -- noqa: AL03
from users
