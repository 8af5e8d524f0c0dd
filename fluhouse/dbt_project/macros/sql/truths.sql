{# What came true for `tasks`: rows of `int_forecast_keys`, each with its `truth_day`. A number is
   `observed`, and the categories that count as right are `outcomes`. #}
{% macro truths(tasks) -%}
    with weekly as (
        select tasks.*, truth.value as observed
        from {{ tasks }} as tasks
        inner join {{ ref('observations') }} as truth
            on
                tasks.signal = truth.signal
                and tasks.location = truth.location
                and tasks.target_end_date = truth.date
        where {{ held_on('tasks.truth_day', 'truth') }} and truth.value is not null
    ),

    season_tasks as (
        select * from {{ tasks }}
        where target in ('peak_week', 'peak_height', 'onset_week', 'season_total')
    ),

    found as (
        select forecast_id, truth_day, observed
        from weekly
        where target = 'incidence'

        union all by name

        from ({{ rate_changes('weekly') }})

        union all by name

        select
            forecast_id,
            truth_day,
            case target when 'peak_height' then peak_height when 'season_total' then season_total end
                as observed,
            case target when 'peak_week' then peak_weeks when 'onset_week' then [onset_week] end
                as outcomes
        from season_tasks
        inner join ({{ season_outcomes('season_tasks') }}) using (truth_day, signal, location, season)
        where
            (target != 'onset_week' or onset_week is not null)
            and (target != 'season_total' or season_total is not null)
    )

    select *, hash(observed, cast(outcomes as varchar)) as truth_id
    from found
{%- endmacro %}

{# FluSight's categories, for the change from the week before the reference date. The hub had other
   thresholds before 2024/25, so other teams' forecasts from then are left unscored. #}
{% macro rate_changes(weekly) -%}
    -- Apart, or DuckDB may pair every observation with every season's population first.
    with sized as materialized (
        select weekly.*, populations.population
        from {{ weekly }} as weekly
        inner join {{ ref('populations') }} as populations using (location, season)
        where weekly.target = 'rate_change'
    )

    select
        weekly.forecast_id,
        weekly.truth_day,
        change.rate as observed,
        [
            case
                when abs(weekly.observed - base.value) < 10 or abs(change.rate) < thresholds.stable_below
                    then 'stable'
                when change.rate <= -thresholds.large_from then 'large_decrease'
                when change.rate >= thresholds.large_from then 'large_increase'
                when change.rate < 0 then 'decrease'
                else 'increase'
            end
        ] as outcomes
    from sized as weekly
    inner join {{ ref('rate_change_thresholds') }} as thresholds using (horizon)
    inner join {{ ref('observations') }} as base
        on
            weekly.signal = base.signal
            and weekly.location = base.location
            and weekly.reference_date - 7 = base.date
    cross join lateral (
        select 1e5 * (weekly.observed - base.value) / weekly.population as rate
    ) as change
    where
        {{ held_on('weekly.truth_day', 'base') }}
        and base.value is not null
        and (weekly.basis != 'external' or weekly.season >= '2024/25')
{%- endmacro %}

{# The peak and onset of each season in `tasks` whose last week is known. As CDC does, percentages
   are rounded to 0.1 first, so peak weeks can tie. #}
{% macro season_outcomes(tasks) -%}
    with weeks as (
        select
            seasons.*,
            calendars.date,
            truth.value,
            case when signals.kind = 'percent' then round(truth.value, 1) else truth.value end
                as rounded,
            baselines.baseline
        from (select distinct truth_day, signal, location, season from {{ tasks }}) as seasons
        inner join {{ ref('signals') }} as signals using (signal)
        inner join {{ ref('calendars') }} as calendars using (calendar, season)
        left join {{ ref('onset_baselines') }} as baselines using (signal, location, season)
        left join {{ ref('observations') }} as truth
            on
                seasons.signal = truth.signal
                and seasons.location = truth.location
                and calendars.date = truth.date
                and {{ held_on('seasons.truth_day', 'truth') }}
        where calendars.in_season
    ),

    marked as (
        select
            *,
            rounded = max(rounded) over whole as is_peak,
            count_if(rounded >= baseline) over next_three = 3 as opens_three_high_weeks
        from weeks
        window
            whole as (partition by truth_day, signal, location, season),
            next_three as (whole order by date rows between current row and 2 following)
    )

    select
        truth_day,
        signal,
        location,
        season,
        max(value) as peak_height,
        case when count(value) = count(*) then round(sum(value), 9) end as season_total,
        list(cast(date as varchar) order by date) filter (where is_peak) as peak_weeks,
        case
            when count(baseline) > 0
                then coalesce(cast(min(date) filter (where opens_three_high_weeks) as varchar), 'none')
        end as onset_week
    from marked
    group by truth_day, signal, location, season
    having arg_max_null(value, date) is not null
{%- endmacro %}

{# `truths`, each with the levels that its forecast is scored on outside any evaluation set. #}
{% macro on_own_levels(truths) -%}
    select
        truths.* replace (xor(truths.truth_id, coalesce(levels.own_level_set, 0::ubigint)) as truth_id),
        coalesce(levels.own_level_set, 0::ubigint) as level_set
    from {{ truths }} as truths
    left join {{ ref('int_forecast_levels') }} as levels using (forecast_id)
{%- endmacro %}
