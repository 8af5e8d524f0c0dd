{{ config(materialized='view', meta={'tested_once': true}) }}

with epiweeks as (
    select * from {{ ref('epiweeks') }}
),

versions as (
    select observations.*, epiweeks.epiweek, epiweeks.season_start_year
    from {{ ref('observations') }} as observations
    inner join epiweeks on observations.date = epiweeks.week_end
    where observations.signal = 'wili' and observations.value is not null
)

select
    issues.issue,
    issues.release_date,
    issues.location,
    versions.epiweek,
    cast((issue_weeks.week_end - versions.date) // 7 as integer) as lag,
    versions.value as wili,
    issues.issue >= (versions.season_start_year + 1) * 100 + 30 as is_stable,
    versions.is_assumed
from {{ ref('int_wili_issues') }} as issues
inner join epiweeks as issue_weeks on issues.issue = issue_weeks.epiweek
inner join versions
    on issues.location = versions.location and {{ held_on('issues.release_date', 'versions') }}
-- Two issues can share a release day, and the earlier one does not hold the later one's week.
where versions.epiweek <= issues.issue
