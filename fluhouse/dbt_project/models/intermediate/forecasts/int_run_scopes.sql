with hubs as (
    select distinct hub, signal, is_main_hub from {{ ref('hub_targets') }}
),

-- A team's only file for a round has no rival, and such files are most of the runs.
with_rivals as (
    select run_id, hub, signal from {{ ref('int_runs') }}
    qualify
        mode != 'external'
        or is_replaced
        or count(*) over (partition by model_id, signal, reference_date, mode) > 1
)

select runs.run_id, '' as scope, runs.hub = hubs.hub as is_for_main_hub
from {{ ref('int_runs') }} as runs
left join hubs on runs.signal = hubs.signal and hubs.is_main_hub

union all

select distinct runs.run_id, coalesce(runs.hub, hubs.hub) as scope, null as is_for_main_hub
from with_rivals as runs
left join hubs using (signal)
where coalesce(runs.hub, hubs.hub) is not null
