-- Each download from Google has a scale of its own. The other sources share one.
with dated as (
    select
        *,
        md5_number_lower(concat_ws('|', source, kind, location, period, query)) as series_id,
        case when source in ('trends', 'correlate') then load_id else 0 end as scale_id,
        min(released_on) over (partition by series_id) as first_recorded_on,
        coalesce(
            released_on, {{ assumed_release('date', 'assumed_lag_days', 'first_recorded_on') }}
        ) as valid_from,
        released_on is null as is_assumed
    from {{ ref('stg_searches') }}
),

counted as (
    select * from dated
    window same_value as (partition by series_id, scale_id, date)
    qualify not is_assumed or coalesce(valid_from < min(released_on) over same_value, true)
)

select
    series_id,
    source,
    kind,
    query,
    location,
    period,
    scale_id,
    date,
    value,
    valid_from,
    is_assumed,
    lead(valid_from) over by_release as valid_to
from counted
window by_release as (partition by series_id, scale_id, date order by valid_from, load_id)
order by series_id, date
