{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal := null'}) }}

with known as (
    select * from {{ ref('int_level_weeks_as_of') }}(
        {{ as_of_day() }}, only_signal := {{ only_signal() }}
    )
),

-- The moving epidemic method (Vega et al. 2013 and 2015), with its usual settings.
seasons as (
    select signal, location, season_start_year, list(value order by date) as weeks
    from known
    where in_season and not is_year_round
    group by signal, location, season_start_year
    having count(*) >= 0.8 * any_value(n_season_weeks) and min(value) >= 0 and max(value) > 0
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
),

-- That method needs one wave a winter. Other diseases go by the last two years' weeks.
two_years as (
    select * from known
    where is_year_round
    qualify row_number() over (partition by signal, location order by date desc) <= 104
),

percentiles as (
    select
        signal,
        location,
        count(distinct season_start_year) as n_seasons,
        min(season_start_year) as first_year,
        max(season_start_year) as last_year,
        count(*) >= 78 and max(value) > 0 as is_enough,
        quantile_cont(value, 0.2) as epidemic,
        quantile_cont(value, 0.5) as medium,
        quantile_cont(value, 0.8) as high,
        quantile_cont(value, 0.95) as very_high
    from two_years
    group by signal, location
),

combined as (
    select *, n_seasons >= 3 as is_enough, 'moving epidemic' as method from limits
    union all by name
    select *, 'percentiles' as method from percentiles
)

select
    signal,
    location,
    n_seasons,
    {{ season_name('first_year') }} as first_season,
    {{ season_name('last_year') }} as last_season,
    if(is_enough, epidemic, null) as epidemic,
    if(is_enough, medium, null) as medium,
    if(is_enough, high, null) as high,
    if(is_enough, very_high, null) as very_high,
    method
from combined
