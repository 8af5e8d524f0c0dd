{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal := null'}) }}

-- The moving epidemic method (Vega et al. 2013 and 2015), with its usual settings.
with today as (
    select calendar, arg_min(season_start_year, date) as this_year
    from {{ ref('calendars') }}
    where date >= {{ as_of_day() }} and calendar != 'daily'
    group by calendar
),

season_weeks as (
    select
        calendar,
        date,
        season_start_year,
        count(*) over (partition by calendar, season_start_year) as n_weeks
    from {{ ref('calendars') }}
    inner join today using (calendar)
    where in_season and season_start_year < today.this_year
),

known as (
    select signal, location, season_start_year, n_weeks, observations.date, observations.value
    from {{ ref('observations') }} as observations
    inner join {{ ref('signals') }} using (signal)
    inner join season_weeks using (calendar, date)
    where
        {{ held_on(as_of_day(), 'observations') }}
        and value is not null
        and signal = coalesce({{ only_signal() }}, signal)
        and not {{ is_atypical('observations.signal', 'observations.date') }}
),

seasons as (
    select signal, location, season_start_year, list(value order by date) as weeks
    from known
    group by signal, location, season_start_year
    having count(*) >= 0.8 * any_value(n_weeks) and min(value) >= 0 and max(value) > 0
    qualify row_number() over (partition by signal, location order by season_start_year desc) <= 10
),

-- For each length, the run of weeks that holds the greatest share of its season.
runs as (
    select
        *,
        list_transform(
            range(1, len(weeks) - length + 2),
            lambda first: list_sum(weeks[first:first + length - 1])
        ) as totals,
        list_max(totals) / list_sum(weeks) as share,
        list_position(totals, list_max(totals)) as first_week
    from (select *, generate_subscripts(weeks, 1) as length from seasons) as lengths
),

-- The epidemic is the shortest run to which one more week would add under 2.8% of the season.
gains as (
    select *, coalesce(lead(share) over by_length - share, 0) as gain
    from runs
    window by_length as (partition by signal, location, season_start_year order by length)
),

epidemics as (
    select signal, location, season_start_year, weeks, first_week, length
    from gains
    where gain < 0.028
    qualify row_number() over (partition by signal, location, season_start_year order by length) = 1
),

-- Thirty values in all: each season's highest before its epidemic, and within it.
highest as (
    select
        signal,
        location,
        season_start_year,
        cast(round(30 / count(*) over (partition by signal, location)) as integer) as n_each,
        list_reverse_sort(weeks[:first_week - 1])[:n_each] as before,
        list_reverse_sort(weeks[first_week:first_week + length - 1])[:n_each] as within
    from epidemics
),

pooled as (
    select
        signal,
        location,
        count(*) as n_seasons,
        min(season_start_year) as first_year,
        max(season_start_year) as last_year,
        flatten(list(before order by season_start_year)) as before,
        -- In two steps, since DuckDB 1 would take the logarithm before it filters.
        list_transform(
            list_filter(flatten(list(within order by season_start_year)), lambda x: x > 0),
            lambda x: ln(x)
        ) as logs
    from highest
    group by signal, location
),

limits as (
    select
        *,
        list_avg(before) + 1.645 * list_stddev_samp(before) as epidemic,
        list_avg(logs) as log_mean,
        list_stddev_samp(logs) as log_sd,
        greatest(exp(log_mean - 0.2533 * log_sd), epidemic) as medium,
        greatest(exp(log_mean + 1.2816 * log_sd), epidemic) as high,
        greatest(exp(log_mean + 1.96 * log_sd), epidemic) as very_high
    from pooled
)

select
    signal,
    location,
    n_seasons,
    {{ season_name('first_year') }} as first_season,
    {{ season_name('last_year') }} as last_season,
    if(n_seasons >= 3, epidemic, null) as epidemic,
    if(n_seasons >= 3, medium, null) as medium,
    if(n_seasons >= 3, high, null) as high,
    if(n_seasons >= 3, very_high, null) as very_high
from limits
