with deadlines as (
    select
        runs.run_id,
        run_hubs.hub,
        rounds.season,
        if(hub_rounds.hub is null, rounds.cutoff, hub_rounds.cutoff) as deadline
    from {{ ref('stg_runs') }} as runs
    left join {{ ref('stg_run_hubs') }} as run_hubs using (run_id)
    left join {{ ref('rounds') }} as rounds using (signal, reference_date)
    left join {{ ref('hub_rounds') }} as hub_rounds using (hub, signal, reference_date)
),

runs as (
    select
        runs.* exclude (cutoff),
        -- The store's cutoff of another team's run is the day it was made, if its file says so.
        runs.cutoff as made_on,
        if(runs.mode = 'external', deadlines.deadline, runs.cutoff) as cutoff,
        deadlines.* exclude (run_id),
        if(runs.mode = 'external', coalesce(known.grace_days, 0), 0) as grace_days,
        nullif(regexp_extract(loads.file_name, '(model-output|data-forecasts)/.+'), '') as hub_path,
        twins.vintage_fingerprint
    from {{ ref('stg_runs') }} as runs
    left join {{ ref('stg_loads') }} as loads using (load_id)
    left join {{ ref('stg_run_twins') }} as twins using (run_id)
    inner join deadlines using (run_id)
    left join {{ ref('known_signals') }} as known using (signal)
)

select
    * exclude (grace_days, hub_path),
    cast(parameters -> 'horizons' as integer[]) as horizons,
    coalesce(made_on > deadline + cast(grace_days as integer), false) as is_late,
    -- One that was made on its own day, in US Eastern time, is early but real.
    coalesce(
        mode != 'external'
        and made_on < deadline
        and made_on < cast(created_at - interval 5 hour as date),
        false
    ) as is_what_if,
    -- A team's corrected file takes the place of all of the old one, but not of another hub's.
    coalesce(
        hub_path is not null
        and load_id < max(load_id) over (
            partition by coalesce(hub, {{ default_hub() }}), hub_path, model_id, reference_date
        ),
        false
    ) as is_replaced
from runs
