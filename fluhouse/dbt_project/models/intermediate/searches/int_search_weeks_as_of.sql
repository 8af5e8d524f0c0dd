{{ config(materialized='table_macro') }}

with weeks as (
    select
        source,
        kind,
        query,
        location,
        period,
        date + cast(6 - dayofweek(date) as integer) as date,
        avg(value) as value,
        bool_or(is_assumed) as is_assumed
    from {{ ref('int_searches_as_of') }}({{ as_of_day() }})
    group by all
    having period = 'week' or count(*) = 7
)

-- A series that was loaded both ways keeps its own weeks, since the two scales may differ.
select * exclude (period) from weeks
qualify period = max(period) over (partition by source, kind, query, location)
