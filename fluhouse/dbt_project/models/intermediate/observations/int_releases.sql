with reports as (
    select * from {{ ref('stg_reports') }}
),

recorded as (
    select *, released_on as valid_from, cast(null as date) as file_ends_on
    from reports
    where released_on is not null
),

first_recorded as (
    select signal, location, date, min(released_on) as first_recorded_on
    from recorded
    group by signal, location, date
),

-- Once a series has real releases, settled values may fill its old holes, but they must not
-- stand in for a report that came late.
assumed as (
    select
        reports.*,
        reports.date + case
            when series.first_recorded_on <= reports.date + reports.assumed_lag_days
                then greatest(26 * 7, reports.assumed_lag_days)
            else reports.assumed_lag_days
        end as valid_from,
        max(reports.date) over (partition by reports.load_id, signal) as file_ends_on
    from reports
    inner join {{ ref('int_series') }} as series using (signal, location)
    where reports.released_on is null
)

select * from recorded
union all by name
select assumed.*
from assumed
left join first_recorded using (signal, location, date)
where coalesce(assumed.valid_from < first_recorded.first_recorded_on, true)
