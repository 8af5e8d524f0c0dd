-- Our `forecasts` beside the loaded teams', on the same rounds and locations.
with tasks as (
    select *, row_number() over () as forecast_id
    from forecasts
),

-- `int_score_table` reads it by name.
quantiles as (  -- noqa: ST03
    select
        tasks.forecast_id,
        0 as truth_id,
        truth.value as observed,
        unnest($levels) as level,
        unnest(tasks.quantiles) as q
    from tasks
    inner join latest_observations as truth
        on
            truth.signal = $signal
            and tasks.location = truth.location
            and tasks.reference_date + 7 * tasks.horizon = truth.date
),

scored as (
    select model, location, reference_date, horizon, wis, ae_median, coverage_50, coverage_90
    from internal.int_score_table('quantiles')
    inner join tasks using (forecast_id)

    union all

    select model_id, location, reference_date, horizon, wis, ae_median, coverage_50, coverage_90
    from scores
    semi join tasks using (location, reference_date, horizon)
    where signal = $signal and basis = 'external' and target = 'incidence' and wis is not null
),

seasons as (
    select scored.*, epiweeks.season
    from scored
    inner join epiweeks on scored.reference_date = epiweeks.week_end
)

select
    *,
    case
        when bool_or(model = 'FluSight-baseline') over (partition by season)
            then max(wis) filter (where model = 'FluSight-baseline') over same_task
        else max(wis) filter (where model = 'baseline') over same_task
    end as reference_wis
from seasons
window same_task as (partition by location, reference_date, horizon)
qualify reference_wis is not null
