{{ config(materialized='table_macro', meta={'parameters': 'day, only_period := null'}) }}

with weeks as (
    select * from {{ ref('int_search_weeks_as_of') }}({{ as_of_day() }})
),

loaded_days as (
    select * exclude (series_id, period)
    from {{ ref('int_searches_as_of') }}({{ as_of_day() }})
    where period = 'day' and only_period is distinct from 'week'
),

next_week as (
    select * replace (date - 7 as date) from weeks
),

-- As for daily ILI: a line between the weeks' middle days, never past the last one.
days_from_weeks as (
    select
        this_week.* replace (
            this_week.date - 3 + cast(days_on as integer) as date,
            this_week.value + coalesce((next_week.value - this_week.value) * days_on / 7, 0)
                as value
        )
    from weeks as this_week
    anti join loaded_days using (source, kind, query, location)
    left join next_week using (source, kind, query, location, date)
    cross join range(7) as offsets (days_on)
    where
        (offsets.days_on = 0 or next_week.value is not null)
        and only_period is distinct from 'week'
),

days as (
    select *, false as is_interpolated from loaded_days
    union all by name
    select *, true as is_interpolated from days_from_weeks
),

-- Weights of 1, 1/2, ... 1/7 going back, over the days that are known.
smoothed_days as (
    select
        *,
        'day' as period,
        list_transform(list(date) over last_week, lambda earlier: 1 / (date - earlier + 1))
            as weights,
        list_dot_product(list(value) over last_week, weights) / list_sum(weights) as smoothed
    from days
    window last_week as (
        partition by source, kind, query, location order by date range interval 6 day preceding
    )
),

seldom_zero as (
    select source, kind, query, location
    from {{ ref('int_searches_as_of') }}({{ as_of_day() }})
    group by all
    having 3 * count_if(value = 0) <= 2 * count(*)
),

periods as (
    select * exclude (weights) from smoothed_days
    union all by name
    select *, false as is_interpolated, 'week' as period, value as smoothed from weeks
    where only_period is distinct from 'day'
)

select
    source,
    kind,
    query,
    location,
    period,
    date,
    value,
    smoothed,
    (smoothed - min(smoothed) over series)
    / nullif(max(smoothed) over series - min(smoothed) over series, 0) as min_max,
    (smoothed - avg(smoothed) over series) / nullif(stddev_pop(smoothed) over series, 0) as z_score,
    is_interpolated,
    is_assumed
from periods
semi join seldom_zero using (source, kind, query, location)
window series as (partition by source, kind, query, location, period)
