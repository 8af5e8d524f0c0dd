-- List the marks that say when a run was requested or exported. An export counts in the whole
-- home's scope and in that of its own hub, unless it was undone.
with marks as (
    select
        marks.*,
        scopes.scope,
        runs.model_id,
        runs.signal,
        runs.reference_date,
        coalesce(exports.hub, {{ default_hub() }}) as exported_to
    from {{ ref('stg_run_marks') }} as marks
    left join {{ ref('stg_export_hubs') }} as exports using (batch)
    inner join {{ ref('int_runs') }} as runs using (run_id)
    inner join {{ ref('int_run_scopes') }} as scopes using (run_id)
    where
        marks.mark != 'exported'
        or (
            scopes.scope in ('', exported_to)
            and marks.batch not in (select export_batch from {{ ref('stg_undone_exports') }})
        )
),

-- Find the batch of each round's last export, to any hub and to each hub. Only the last counts.
with_last_exports as (
    select
        *,
        max(batch) filter (where mark = 'exported') over (
            partition by scope, model_id, signal, reference_date
        ) as export_batch,
        max(batch) filter (where mark = 'exported') over (
            partition by scope, model_id, signal, reference_date, exported_to
        ) as hubs_export_batch
    from marks
),

-- Sum up the marks of each run and location: when it was last requested, and if it was exported.
mark_summaries as (
    select
        scope,
        run_id,
        location,
        max(batch) filter (where mark = 'requested') as requested_in,
        max(batch) filter (where mark = 'requested' and batch < export_batch) as before_export,
        bool_or(mark = 'exported' and batch = hubs_export_batch) as is_exported
    from with_last_exports
    group by scope, run_id, location
),

-- Give each run and location its slot, in which runs compete, and the facts that they rank by.
run_locations as (
    select
        scope,
        run_id,
        location,
        runs.load_id,
        runs.created_at,
        runs.is_replaced,
        scopes.is_for_main_hub,
        hash(runs.model_id, runs.signal, runs.reference_date, runs.mode, location) as slot,
        coalesce(mark_summaries.is_exported, false) as is_exported,
        greatest(mark_summaries.requested_in, runs.batch) as asked_in,
        greatest(mark_summaries.before_export, runs.batch) as asked_before_export,
        runs.is_replaced or runs.is_what_if or (runs.is_late and runs.mode = 'external')
            as gives_way
    from {{ ref('stg_run_locations') }}
    inner join {{ ref('int_runs') }} as runs using (run_id)
    inner join {{ ref('int_run_scopes') }} as scopes using (run_id)
    left join mark_summaries using (scope, run_id, location)
),

-- Flag another hub's run as yielding if the main hub has a run in its slot. The whole home shows
-- one run for a slot, and another hub's run must not displace the main hub's.
with_yields as (
    select
        *,
        coalesce(
            not is_for_main_hub
            and bool_or(is_for_main_hub and not is_replaced) over (partition by scope, slot),
            false
        ) as yields
    from run_locations
),

-- Rank the runs of each slot. The run of the lowest rank wins every forecast that it covers.
ranked as (
    select
        *,
        row_number() over (
            partition by scope, slot order by asked_in desc, load_id desc, created_at desc
        ) = 1 as is_newest,
        row_number() over (
            partition by scope, slot
            order by
                is_replaced asc, yields asc, gives_way asc,
                asked_in desc, load_id desc, created_at desc
        ) as current_rank
    from with_yields
)

-- Rank them again for showing, with exported runs first: what was sent to a hub stays on show.
select
    scope,
    run_id,
    location,
    is_exported,
    is_newest,
    slot,
    current_rank,
    row_number() over (
        partition by scope, slot
        order by
            yields asc,
            is_exported desc,
            is_exported and gives_way asc,
            if(is_exported, asked_before_export, null) desc,
            current_rank asc
    ) as shown_rank
from ranked
