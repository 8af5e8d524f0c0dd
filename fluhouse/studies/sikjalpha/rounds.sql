-- A season's rounds are those of the authors' submissions, else of the hub's baseline, else all.
with submitted as (
    select
        reference_date,
        bool_or(model_id = 'SGroup-RandomForest') as by_authors,
        bool_or(model_id = 'FluSight-baseline') as by_hub
    from scores
    where signal = $signal and basis = 'external'
    group by reference_date
),

typical as (
    select distinct date as reference_date
    from features_as_of(date '9999-12-30', only_signal := $signal)
    where not is_atypical
),

began as (
    select
        min(case when not $is_honest then date + 14 when not is_assumed then valid_from end)
            as known_from
    from observations
    where signal = $signal and value is not null
),

candidates as (
    select
        reference_date,
        rounds.season,
        calendars.season_start_year,
        calendars.in_season,
        submitted.by_hub,
        min(reference_date) filter (where submitted.by_authors) over whole as authors_first,
        max(reference_date) filter (where submitted.by_authors) over whole as authors_last,
        bool_or(submitted.by_hub) over whole as has_hub
    from rounds
    inner join typical using (reference_date)
    inner join calendars on calendars.calendar = 'mmwr' and rounds.reference_date = calendars.date
    left join submitted using (reference_date)
    where
        rounds.signal = $signal
        and not rounds.is_cancelled
        and rounds.cutoff >= (select began.known_from from began)
    window whole as (partition by rounds.season)
)

select reference_date, season, season_start_year
from candidates
where
    case when has_hub then by_hub else in_season end
    and coalesce(reference_date between authors_first and authors_last, true)
order by reference_date
