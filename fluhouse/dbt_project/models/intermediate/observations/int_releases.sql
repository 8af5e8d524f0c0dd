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

assumed as (
    select
        reports.*,
        {{ assumed_release('reports.date', 'assumed_lag_days', 'series.first_recorded_on') }}
            as valid_from,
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
