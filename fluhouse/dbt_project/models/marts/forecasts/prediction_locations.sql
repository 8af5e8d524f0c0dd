with marks as (
    select
        run_id,
        location,
        max(batch) as requested_in,
        max(batch) filter (where mark = 'exported') as exported_in
    from {{ source('store', 'run_marks') }}
    group by run_id, location
)

select
    run_id,
    runs.model_id,
    runs.signal,
    location,
    runs.reference_date,
    coalesce(runs.cutoff, rounds.cutoff) as cutoff,
    locations.basis,
    locations.status,
    locations.reason,
    locations.last_observed,
    locations.gap_weeks,
    marks.exported_in is not null as is_exported,
    -- What was sent to a hub stays on show. Otherwise the run that was last asked for does.
    row_number() over (
        partition by runs.model_id, runs.signal, runs.reference_date, runs.mode, location
        order by
            marks.exported_in desc nulls last,
            greatest(marks.requested_in, runs.batch) desc,
            runs.load_id desc,
            runs.created_at desc
    ) = 1 as is_shown
from {{ source('store', 'run_locations') }} as locations
inner join {{ source('store', 'runs') }} as runs using (run_id)
left join marks using (run_id, location)
left join {{ ref('rounds') }} as rounds using (signal, reference_date)
