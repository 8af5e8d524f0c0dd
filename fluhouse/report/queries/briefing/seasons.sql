-- The season of the newest week and up to four before it, each moved onto that season's dates.
with weeks as (
    select date, value, calendars.season, calendars.season_start_year
    from observations_as_of($day)
    inner join signals using (signal)
    inner join calendars using (calendar, date)
    where signal = $signal and location = $place
),

shifted as (
    select *, max(season_start_year) over () - season_start_year as years_back from weeks
)

select
    season,
    years_back,
    date,
    value,
    cast(date + to_years(years_back) as date) as shown_on,
    exists(
        select 1 from signal_periods as periods
        where
            periods.signal = $signal
            and shifted.date between periods.first_date and periods.last_date
    ) as is_atypical
from shifted
where years_back <= 4
order by date
