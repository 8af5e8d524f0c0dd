with users as (
    select signal, atypical_periods as periods
    from {{ ref('stg_signal_settings') }}
    where atypical_periods is not null
),

own as (
    select signal, first_date, last_date, reason
    from {{ ref('atypical_periods') }}
    anti join users using (signal)

    union all

    select
        signal,
        unnest(periods, recursive := true),  -- noqa: AL03
        'Set in fluhouse.toml' as reason
    from users
)

select * from own

union all

select groups.signal, own.* exclude (signal)
from own
inner join {{ ref('stg_signals') }} as groups on own.signal = groups.parent_signal
anti join users on groups.signal = users.signal

union all

select distinct sums.signal, own.* exclude (signal)
from own
inner join {{ ref('stg_signals') }} as sums on list_contains(sums.sum_of, own.signal)
anti join users on sums.signal = users.signal
