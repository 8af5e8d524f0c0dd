with marks as (
    select
        run_id,
        location,
        max(batch) filter (where mark = 'requested') as requested_in,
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
    rounds.season,
    locations.basis,
    locations.status,
    locations.reason,
    locations.last_observed,
    locations.gap_weeks,
    marks.exported_in is not null as is_exported,
    row_number() over (
        alike order by
            greatest(marks.requested_in, runs.batch) desc, runs.load_id desc, runs.created_at desc
    ) = 1 as is_newest,
    -- What was sent to a hub stays on show.
    coalesce(
        marks.exported_in = max(marks.exported_in) over alike,
        is_newest and count(marks.exported_in) over alike = 0
    ) as is_shown
from {{ source('store', 'run_locations') }} as locations
inner join {{ source('store', 'runs') }} as runs using (run_id)
left join marks using (run_id, location)
left join {{ ref('rounds') }} as rounds using (signal, reference_date)
window alike as (partition by runs.model_id, runs.signal, runs.reference_date, runs.mode, location)
