select
    load_id,
    signal,
    location,
    date,
    value,
    released_on,
    issue,
    assumed_lag_days
from {{ source('store', 'reports') }}
-- A blank in a file without release dates withdraws nothing: there is no day to withdraw it on.
where released_on is not null or value is not null

union all by name

select * from {{ ref('stg_measurements') }}
