with epiweeks as (
    select * from {{ ref('epiweeks') }}
),

days as (
    select epiweeks.week_start + cast(offsets.days_on as integer) as date
    from epiweeks
    cross join range(7) as offsets (days_on)
),

periods as (
    select 'daily' as calendar, date as period_start, date, date as middle
    from days

    union all

    select
        case isodow(date)
            when 6 then 'mmwr'
            when 7 then 'iso'
            else 'weeks_ending_' || lower(dayname(date))
        end as calendar,
        date - 6 as period_start,
        date,
        date - 3 as middle
    from days
),

flu_periods as (
    select
        periods.* exclude (middle),
        epiweeks.week as week_of_year,
        max(epiweeks.week) over (partition by epiweeks.year) as weeks_in_year,
        epiweeks.season_start_year,
        epiweeks.season_week,
        epiweeks.in_season
    from periods
    inner join epiweeks
        on periods.middle + cast(6 - dayofweek(periods.middle) as integer) = epiweeks.week_end
),

-- Dengue years have 52 weeks from 1 January, the last of 8 or 9 days. Week 18 opens a season.
dengue_periods as (
    select
        'dengue' as calendar,
        make_date(year, 1, 1) + 7 * (week - 1) as period_start,
        case when week = 52 then make_date(year, 12, 31) else period_start + 6 end as date,
        week as week_of_year,
        52 as weeks_in_year,
        case when week >= 18 then year else year - 1 end as season_start_year,
        (week + 34) % 52 + 1 as season_week,
        true as in_season
    from epiweeks
    where week <= 52
),

combined as (
    select * from flu_periods
    union all by name
    select * from dengue_periods
)

select
    *,
    {{ season_name('season_start_year') }} as season,
    cast(row_number() over (partition by calendar order by date) as integer) as period_number
from combined
order by calendar, date
