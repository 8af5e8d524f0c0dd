-- Each download from Google has a scale of its own. The other sources share one.
select
    md5_number_lower(concat_ws('|', source, kind, location, period, query)) as series_id,
    source,
    kind,
    query,
    location,
    period,
    case when source in ('trends', 'correlate') then load_id else 0 end as scale_id,
    date,
    value,
    coalesce(released_on, date + assumed_lag_days) as valid_from,
    released_on is null as is_assumed,
    lead(valid_from) over by_release as valid_to
from {{ source('store', 'searches') }}
window by_release as (
    partition by series_id, scale_id, date order by coalesce(released_on, date + assumed_lag_days), load_id
)
order by series_id, date
