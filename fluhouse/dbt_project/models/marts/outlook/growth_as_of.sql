{{ config(
    materialized='table_macro',
    meta={'parameters': 'day, only_signal := null, generation := null, generation_sd := 0'}
) }}

-- The logs of the last half year. A count's log has at least the variance of a Poisson count's.
with logs as (
    select
        signal,
        location,
        date,
        weeks_back,
        expected,
        bool_and(is_count) over series as is_counted,
        if(is_counted, 0.5, 0) as shift,
        ln(if(expected + shift > 0, expected + shift, null)) as y,
        if(is_counted, 1 / (greatest(avg(expected) over nearby, 0) + 0.5), 0) as poisson,
        pow(ln((greatest(upper_90, 1e-9) + shift) / (greatest(lower_90, 1e-9) + shift)) / 4.5, 2)
        * cast(upper_90 is not null as integer) as unsettled
    from
        {{ ref('int_expected_weeks_as_of') }}(
            {{ as_of_day() }}, only_signal := {{ only_signal() }}
        )
    where weeks_back < 26 and week_under_limit is null
    window
        series as (partition by signal, location),
        nearby as (
            partition by signal, location
            order by weeks_back range between 1 preceding and 1 following
        )
),

-- A third difference leaves only noise, with 20 times its variance. A second difference over four
-- weeks shows how fast the growth itself changes.
differences as (
    select
        *,
        lead(weeks_back, 4) over backwards = weeks_back + 4 as is_unbroken,
        y - 3 * lead(y) over backwards + 3 * lead(y, 2) over backwards - lead(y, 3) over backwards
            as third,
        (y - 2 * lead(y, 2) over backwards + lead(y, 4) over backwards) / 4 as bend,
        lead(poisson, 2) over backwards as middle_poisson
    from logs
    window backwards as (partition by signal, location order by weeks_back)
),

-- A noisy week tells little of the noise beyond Poisson's, and an old week little of today's.
spreads as (
    select
        signal,
        location,
        pow(0.93, weeks_back) / pow(middle_poisson + 0.01, 2) as weight,
        third,
        bend,
        middle_poisson
    from differences
    where is_unbroken and third is not null and bend is not null
),

-- A prior of 10% noise and a bend of 0.05 speaks for a series of a few weeks.
noise as (
    select
        signal,
        location,
        count(*) as n_weeks,
        sum(weight * (third * third / 20 - middle_poisson)) / sum(weight) as extra,
        sum(weight * (bend * bend - 6 / 16 * third * third / 20)) / sum(weight) as bending
    from spreads
    group by signal, location
),

-- The five newest weeks. An older one counts less, by how far the growth may since have changed.
recent as (
    select
        logs.*,
        coalesce(noise.n_weeks, 0) as n_earlier,
        (n_earlier * greatest(noise.extra, 0) + 0.01) / (n_earlier + 1) as extra_noise,
        (n_earlier * greatest(noise.bending, 0.0004) + 0.0025) / (n_earlier + 1) as bend_variance,
        poisson + extra_noise + unsettled as variance,
        1 / (variance + bend_variance * pow(weeks_back * (weeks_back - 1) / 2, 2)) as weight
    from logs
    left join noise using (signal, location)
    where weeks_back <= 4
),

-- The slope of a weighted line is a sum of the logs, each times its `share`.
centred as (
    select
        *,
        sum(weight * weeks_back) over series / sum(weight) over series - weeks_back as offset_weeks
    from recent
    window series as (partition by signal, location)
),

shares as (
    select
        *,
        weight * offset_weeks
        / nullif(sum(weight * pow(offset_weeks, 2)) over (partition by signal, location), 0)
            as share
    from centred
),

slopes as (
    select
        signal,
        location,
        max(date) as date,
        sum(share * y) as growth_per_week,
        -- Student's t, since the noise is estimated too.
        (1.645 + 3 / (any_value(n_earlier) + 3)) * sqrt(
            sum(share * share * variance)
            + any_value(bend_variance) * pow(sum(share * pow(weeks_back - 0.5, 2) / 2), 2)
        ) as reach
    from shares
    group by signal, location
    -- A rate of zero has no log, and leaving it out would bend the line.
    having
        count(*) >= 3 and count(y) = count(*) and (sum(expected) >= 10 or not bool_and(is_counted))
),

rates as (
    select
        slopes.* exclude (reach),
        growth_per_week - reach as lower_90,
        growth_per_week + reach as upper_90,
        if(
            cast(generation as double) <= 0 or cast(generation_sd as double) < 0,
            error('A generation takes over 0 days, and its deviation is not negative'),
            coalesce(cast(generation as double), assumptions.generation_days)
        ) as generation_days,
        if(generation is null, assumptions.generation_sd_days, cast(generation_sd as double))
            as generation_sd_days
    from slopes
    inner join {{ ref('signal_assumptions') }} as assumptions using (signal)
)

select
    * exclude (generation_days, generation_sd_days),
    7 * ln(2) / if(growth_per_week > 1e-9, growth_per_week, null) as doubling_days,
    7 * ln(2) / if(growth_per_week < -1e-9, -growth_per_week, null) as halving_days,
    generation_days,
    generation_sd_days,
    {{ reproduction_number('growth_per_week') }} as reproduction_number,
    {{ reproduction_number('lower_90') }} as reproduction_lower_90,
    {{ reproduction_number('upper_90') }} as reproduction_upper_90
from rates
