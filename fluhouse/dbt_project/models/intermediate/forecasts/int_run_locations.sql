with marks as (
    select
        marks.*,
        runs.model_id,
        runs.signal,
        runs.reference_date,
        coalesce(exports.hub, {{ default_hub() }}) as hub
    from {{ ref('stg_run_marks') }} as marks
    left join {{ ref('stg_export_hubs') }} as exports using (batch)
    inner join {{ ref('int_runs') }} as runs using (run_id)
    where
        marks.mark != 'exported'
        or marks.batch not in (select export_batch from {{ ref('stg_undone_exports') }})
),

-- Only a round's last export to each hub counts.
dated as (
    select
        *,
        max(batch) filter (where mark = 'exported') over (
            partition by model_id, signal, reference_date
        ) as export_batch,
        max(batch) filter (where mark = 'exported') over (
            partition by model_id, signal, reference_date, hub
        ) as hubs_export_batch
    from marks
),

marked as (
    select
        run_id,
        location,
        max(batch) filter (where mark = 'requested') as requested_in,
        max(batch) filter (where mark = 'requested' and batch < export_batch) as before_export,
        bool_or(mark = 'exported' and batch = hubs_export_batch) as is_exported
    from dated
    group by run_id, location
),

located as (
    select
        runs.* exclude (batch),
        locations.* exclude (run_id, batch),
        hash(runs.model_id, runs.signal, runs.reference_date, runs.mode, location) as slot,
        coalesce(marked.is_exported, false) as is_exported,
        greatest(marked.requested_in, runs.batch) as asked_in,
        greatest(marked.before_export, runs.batch) as asked_before_export,
        runs.is_replaced or runs.is_what_if or (runs.is_late and runs.mode = 'external')
            as gives_way
    from {{ ref('stg_run_locations') }} as locations
    inner join {{ ref('int_runs') }} as runs using (run_id)
    left join marked using (run_id, location)
),

-- Of the runs that compete for one slot, that of the lowest rank wins whatever it covers.
ranked as (
    select
        *,
        row_number() over (
            partition by slot order by asked_in desc, load_id desc, created_at desc
        ) = 1 as is_newest,
        row_number() over (
            partition by slot
            order by is_replaced asc, gives_way asc, asked_in desc, load_id desc, created_at desc
        ) as current_rank
    from located
)

-- What was sent to a hub stays on show, just as it was sent.
select
    run_id,
    model_id,
    signal,
    location,
    reference_date,
    cutoff,
    season,
    basis,
    status,
    reason,
    last_observed,
    gap_weeks,
    is_exported,
    is_newest,
    is_what_if,
    is_replaced,
    horizons,
    slot,
    current_rank,
    row_number() over (
        partition by slot
        order by
            is_exported desc,
            is_exported and gives_way asc,
            if(is_exported, asked_before_export, null) desc,
            current_rank asc
    ) as shown_rank
from ranked
