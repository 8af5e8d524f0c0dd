select
    load_id,
    source,
    kind,
    query,
    location,
    period,
    date,
    value,
    released_on,
    assumed_lag_days,
    batch
from {{ source('store', 'searches') }}
