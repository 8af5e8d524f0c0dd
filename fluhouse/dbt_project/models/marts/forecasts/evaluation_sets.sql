with runs as (
    select distinct signal, reference_date, model_id
    from {{ ref('int_run_locations') }}
    where status = 'forecast'
),

seasons as (
    select
        signal || ' ' || season as evaluation_set,
        signal,
        min(reference_date) as first_date,
        max(reference_date) as last_date
    from {{ ref('rounds') }}
    left join runs using (signal, reference_date)
    group by signal, season
    having count(runs.model_id) > 0
),

configured as (
    select * from {{ ref('stg_evaluation_settings') }}
),

sets as (
    select *, true as is_configured from configured
    union all by name
    select *, false as is_configured from seasons
    anti join configured using (evaluation_set)
),

with_hub_baseline as (
    select distinct sets.evaluation_set
    from sets
    inner join runs using (signal)
    where
        runs.model_id = 'FluSight-baseline'
        and runs.reference_date between sets.first_date and sets.last_date
)

select
    sets.* replace (
        coalesce(
            sets.reference_model,
            case
                when with_hub_baseline.evaluation_set is null then 'baseline'
                else 'FluSight-baseline'
            end
        ) as reference_model
    )
from sets
left join with_hub_baseline using (evaluation_set)
