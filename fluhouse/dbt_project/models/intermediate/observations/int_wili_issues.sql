-- A download has no issue number: its issue is the newest week in it.
with releases as (
    select
        location,
        released_on,
        coalesce(issue, max(epiweek) over (partition by released_on)) as issue
    from {{ ref('int_deliveries') }} as deliveries
    inner join {{ ref('epiweeks') }} as epiweeks on deliveries.last_date = epiweeks.week_end
    where deliveries.signal = 'wili' and deliveries.released_on is not null
),

by_location as (
    select issue, location, min(released_on) as release_date
    from releases
    group by issue, location
),

issues as (
    select issue, max(release_date) as release_date
    from by_location
    group by issue
)

-- An issue that leaves a location out keeps its last values, so the location still gets a row.
select
    issues.issue,
    series.location,
    coalesce(by_location.release_date, issues.release_date) as release_date
from issues
inner join {{ ref('int_series') }} as series on series.signal = 'wili'
left join by_location on issues.issue = by_location.issue and series.location = by_location.location
