with marks as (
    select
        run_id,
        location,
        max(batch) filter (where mark = 'requested') as requested_in,
        max(batch) filter (where mark = 'exported') as exported_in
    from {{ source('store', 'run_marks') }}
    group by run_id, location
),

ranked as (
    select
        run_id,
        runs.model_id,
        runs.signal,
        location,
        runs.reference_date,
        runs.cutoff,
        runs.season,
        runs.mode,
        locations.basis,
        locations.status,
        locations.reason,
        locations.last_observed,
        locations.gap_weeks,
        coalesce(
            marks.exported_in
            = max(marks.exported_in) over (partition by runs.model_id, signal, reference_date),
            false
        ) as is_exported,
        row_number() over (
            partition by runs.model_id, signal, reference_date, runs.mode, location
            order by
                runs.is_replaced asc,
                runs.is_late and runs.mode = 'external' asc,
                greatest(marks.requested_in, runs.batch) desc,
                runs.load_id desc,
                runs.created_at desc
        ) = 1 and not runs.is_replaced as is_newest
    from {{ source('store', 'run_locations') }} as locations
    inner join {{ ref('int_runs') }} as runs using (run_id)
    left join marks using (run_id, location)
)

-- What was sent to a hub stays on show.
select
    * exclude (mode),
    case when bool_or(is_exported) over alike then is_exported else is_newest end as is_shown
from ranked
window alike as (partition by model_id, signal, reference_date, mode, location)
