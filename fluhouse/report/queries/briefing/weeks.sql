-- This season and up to four before it, each moved onto this season's dates. A series that has
-- stopped has no line for this season.
with weeks as (
    select location, date, value, calendar, calendars.season, calendars.season_start_year
    from observations_as_of($day)
    inner join signals using (signal)
    inner join calendars using (calendar, date)
    where signal = $signal and list_contains($places, location)
),

today as (
    select calendar, arg_min(season_start_year, date) as this_year from calendars
    where date >= $day - 28
    group by calendar
),

shifted as (
    select
        *,
        greatest(max(season_start_year) over (partition by location), this_year)
        - season_start_year as years_back
    from weeks
    inner join today using (calendar)
)

select
    location,
    season,
    years_back,
    date,
    value,
    cast(date + to_years(years_back) as date) as shown_on,
    exists (
        select 1 from signal_periods as periods
        where
            periods.signal = $signal
            and shifted.date between periods.first_date and periods.last_date
    ) or exists (
        select 1 from signal_assumptions as assumptions
        where assumptions.signal = $signal and shifted.date < assumptions.levels_from
    ) as is_atypical
from shifted
where years_back <= 4
order by date
