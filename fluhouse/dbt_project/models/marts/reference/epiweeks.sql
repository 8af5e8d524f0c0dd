-- An MMWR week runs from Sunday to Saturday and belongs to the year of its Wednesday.
with weeks as (
    select
        cast(saturday as date) as week_end,
        year(week_end - 3) as year,
        (dayofyear(week_end - 3) + 6) // 7 as week
    from generate_series(date '1990-01-06', date '2050-12-31', interval 7 day) as days (saturday)
),

seasons as (
    select *, case when week >= 31 then year else year - 1 end as season_start_year
    from weeks
)

select
    cast(year * 100 + week as integer) as epiweek,
    cast(year as integer) as year,
    cast(week as integer) as week,
    week_end - 6 as week_start,
    week_end,
    {{ season_name('season_start_year') }} as season,
    cast(season_start_year as integer) as season_start_year,
    -- Week 31 is the one whose Wednesday is the first on or after day 211 of the year.
    cast((week_end - 3 - (make_date(season_start_year, 1, 1) + 210)) // 7 + 1 as integer)
        as season_week,
    week >= 40 or week <= 20 as in_season
from seasons
