with runs as (
    select locations.signal, locations.reference_date, locations.location, run_id, runs.hub
    from {{ ref('int_run_locations') }} as locations
    inner join {{ ref('int_runs') }} as runs using (run_id)
    where locations.status = 'forecast'
),

models as (
    select distinct signal, reference_date, season, model_id, hub, mode = 'external' as is_external
    from {{ ref('int_runs') }}
    semi join runs using (run_id)
),

hubs as (
    select distinct hub, signal, is_main_hub from {{ ref('hub_targets') }}
),

seasons as (
    select signal, season, min(reference_date) as first_date, max(reference_date) as last_date
    from {{ ref('rounds') }}
    semi join models using (signal, season)
    group by signal, season
),

-- A season's set belongs to the signal's main hub. Any other hub of the signal gets its own.
other_hubs as (
    select distinct hub, signal, cells.season
    from {{ ref('int_hub_cells') }} as cells
    inner join hubs using (hub, signal)
    where not hubs.is_main_hub and exists (
        select 1 from runs
        where
            runs.signal = cells.signal
            and runs.reference_date = cells.reference_date
            and runs.location = cells.location
            and {{ is_in_scope('runs', 'cells.hub') }}
    )
),

usual as (
    select
        seasons.signal || ' ' || season as evaluation_set,
        hubs.hub,
        false as is_only_its_hub,
        seasons.*
    from seasons
    left join hubs on seasons.signal = hubs.signal and hubs.is_main_hub
    union all
    select
        concat_ws(' ', signal, season, hub) as evaluation_set,
        hub,
        true as is_only_its_hub,
        seasons.*
    from seasons
    inner join other_hubs using (signal, season)
),

configured as (
    select *, hub is not null as is_only_its_hub from {{ ref('stg_evaluation_settings') }}
),

sets as (
    select *, true as is_configured from configured
    union all by name
    select * exclude (season), false as is_configured from usual
    anti join configured using (evaluation_set)
),

-- A hub that names no baseline has one if a team calls its model so.
baselines as (
    select sets.evaluation_set, models.model_id
    from sets
    inner join models using (signal)
    inner join hubs as owners on sets.signal = owners.signal
    inner join {{ ref('hubs') }} as described on owners.hub = described.hub
    where
        models.reference_date between sets.first_date and sets.last_date
        and coalesce(sets.hub = owners.hub, true)
        and coalesce(
            models.model_id = described.baseline,
            models.is_external and models.hub = owners.hub and models.model_id ilike '%baseline%'
        )
    group by sets.evaluation_set, models.model_id
    qualify row_number() over (
        partition by sets.evaluation_set
        order by min(described.position) asc, count(*) desc, models.model_id asc
    ) = 1
)

select
    sets.* exclude (hub, is_only_its_hub, truth_age_weeks) replace (
        coalesce(sets.reference_model, baselines.model_id, 'baseline') as reference_model
    ),
    sets.hub,
    sets.is_only_its_hub,
    sets.truth_age_weeks
from sets
left join baselines using (evaluation_set)
