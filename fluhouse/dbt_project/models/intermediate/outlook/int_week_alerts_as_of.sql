{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal := null'}) }}

with weeks as (
    select weeks.*, signals.unit
    from
        {{ ref('int_expected_weeks_as_of') }}(
            {{ as_of_day() }}, only_signal := {{ only_signal() }}
        ) as weeks
    inner join {{ ref('signals') }} as signals using (signal)
    where week_under_limit is null
    qualify max(date) over (partition by signal, location) >= {{ as_of_day() }} - 4 * 7
),

-- A handful of cases is no news.
newest as (
    select *, {{ spoken('reported', 'unit') }} as amount from weeks
    where weeks_back = 0 and reported > 0 and (reported >= 10 or not is_count)
),

-- Far outside the 95% interval, since one place in 40 lies above it by chance.
surprises as (
    select
        newest.*,
        'above forecast' as kind,
        said.median as compared_with,
        format(
            'The report of {} is well above the {} that {} had forecast, with up to {} in its 95% range.',  -- noqa: LT05
            amount,
            {{ spoken('said.median', 'unit', with_unit=false) }},
            said.model_id,
            {{ spoken('said.upper_95', 'unit', with_unit=false) }}
        ) as news
    from newest
    inner join
        {{ ref('int_last_said_as_of') }}(
            {{ as_of_day() }}, only_signal := {{ only_signal() }}
        ) as said
        using (signal, location, date)
    where
        least(reported, expected) > said.upper_95 + 0.5 * (said.upper_95 - said.median)
        and least(reported, expected) > 1.25 * said.median + if(is_count, 3 * sqrt(said.median), 0)
),

earlier as (
    select
        signal,
        location,
        min(weeks.date) as first_week,
        max(weeks.reported) as highest,
        max(weeks.reported) filter (where weeks.season_start_year < newest.season_start_year)
            as old_record,
        arg_max(weeks.date, (weeks.reported, weeks.date))
        filter (where weeks.season_start_year < newest.season_start_year) as old_record_week,
        count_if(weeks.season_start_year < newest.season_start_year) as n_weeks
    from weeks
    inner join newest using (signal, location)
    where weeks.weeks_back > 0
    group by signal, location
),

-- A record must beat the earlier seasons by more than noise would.
records as (
    select
        newest.*,
        'record' as kind,
        old_record as compared_with,
        format(
            'The report of {} is the highest since the data began in {}. The record of earlier seasons was {}, in {}.',  -- noqa: LT05
            amount,
            strftime(first_week, '%B %Y'),
            {{ spoken('old_record', 'unit', with_unit=false) }},
            strftime(old_record_week, '%B %Y')
        ) as news
    from newest
    inner join earlier using (signal, location)
    where
        n_weeks >= 78
        and reported > highest
        and reported > greatest(
            1.05 * old_record, if(is_count, old_record + sqrt(abs(old_record)), 0)
        )
),

graded as (
    select signal, location, weeks_back, {{ intensity_rank('expected', 'thresholds') }} as grade
    from weeks
    inner join {{ ref('intensity_thresholds_as_of') }}(
        {{ as_of_day() }}, only_signal := {{ only_signal() }}
    ) as thresholds using (signal, location)
    where weeks_back <= 4
),

grades as (
    select
        signal,
        location,
        max(grade) filter (where weeks_back = 0) as grade_now,
        arg_min(grade, weeks_back) filter (where weeks_back > 0) as grade_before,
        min(grade) filter (where weeks_back > 0) as lowest,
        max(grade) filter (where weeks_back > 0) as highest
    from graded
    group by signal, location
),

-- Only a level that none of the four weeks before had, so that a series on a threshold stays quiet.
levels as (
    select
        newest.*,
        'level' as kind,
        format(
            'The level has {} from {} to {}, with {} reported.',
            if(grade_now > highest, 'risen', 'fallen'),
            {{ intensity_name('grade_before') }},
            {{ intensity_name('grade_now') }},
            amount
        ) as news
    from newest
    inner join grades using (signal, location)
    where grade_now > highest or grade_now < lowest
),

combined as (
    select * from surprises
    union all by name
    select * from records
    union all by name
    select * from levels
)

select signal, location, kind, date, reported as value, compared_with, news from combined
