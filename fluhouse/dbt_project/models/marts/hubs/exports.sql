with marks as (
    select
        marks.batch,
        coalesce(hubs.hub, {{ default_hub() }}) as hub,
        run_id,
        any_value(marks.made_at) as exported_at,
        any_value(marks.made_by) as exported_by,
        count(*) as n_locations
    from {{ ref('stg_run_marks') }} as marks
    left join {{ ref('stg_export_hubs') }} as hubs using (batch)
    where
        marks.mark = 'exported'
        and marks.batch not in (select export_batch from {{ ref('stg_undone_exports') }})
    group by all
),

contexts as (
    select * from {{ ref('stg_contexts') }}
)

select
    marks.hub,
    coalesce(rounds.round_id, runs.reference_date) as round_id,
    runs.signal,
    runs.reference_date,
    runs.model_id,
    marks.run_id,
    marks.batch as export_number,
    marks.batch = max(marks.batch) over (
        partition by marks.hub, runs.signal, runs.reference_date, runs.model_id
    ) as is_last,
    marks.exported_at,
    marks.exported_by,
    marks.n_locations,
    runs.made_by as forecast_by,
    runs.data_digest,
    contexts.versions,
    contexts.settings,
    contexts.file_names
from marks
inner join {{ ref('stg_runs') }} as runs using (run_id)
left join contexts using (context_id)
left join {{ ref('hub_rounds') }} as rounds using (hub, signal, reference_date)
