with downloads as (
    select load_id, signal, max(last_date) as file_ends_on
    from {{ ref('int_deliveries') }}
    where released_on is null
    group by load_id, signal
)

select
    reports.*,
    coalesce(
        reports.released_on,
        {{ assumed_release('reports.date', 'assumed_lag_days', 'series.first_recorded_on') }}
    ) as valid_from,
    if(reports.released_on is null, downloads.file_ends_on, null) as file_ends_on
from {{ ref('stg_reports') }} as reports
left join {{ ref('int_series') }} as series using (signal, location)
left join downloads using (load_id, signal)
