{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal := null'}) }}

with today as (
    select calendar, arg_min(season_start_year, date) as this_year
    from {{ ref('calendars') }}
    where date >= {{ as_of_day() }} and calendar != 'daily'
    group by calendar
),

earlier_weeks as (
    select
        calendar,
        date,
        season_start_year,
        in_season,
        count_if(in_season) over (partition by calendar, season_start_year) as n_season_weeks
    from {{ ref('calendars') }}
    inner join today using (calendar)
    where season_start_year < today.this_year
)

select
    signal,
    location,
    observations.date,
    observations.value,
    season_start_year,
    in_season,
    n_season_weeks,
    assumptions.is_year_round
from {{ ref('observations') }} as observations
inner join {{ ref('signals') }} using (signal)
inner join {{ ref('signal_assumptions') }} as assumptions using (signal)
inner join earlier_weeks using (calendar, date)
where
    {{ held_on(as_of_day(), 'observations') }}
    and value is not null
    and signal = coalesce({{ only_signal() }}, signal)
    and coalesce(observations.date >= assumptions.levels_from, true)
    and not {{ is_atypical('observations.signal', 'observations.date') }}
