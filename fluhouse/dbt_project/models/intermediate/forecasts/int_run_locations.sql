select
    run_id,
    runs.model_id,
    runs.signal,
    location,
    runs.reference_date,
    runs.cutoff,
    runs.season,
    locations.basis,
    locations.status,
    locations.reason,
    locations.last_observed,
    locations.gap_weeks,
    ranks.is_exported,
    ranks.is_newest,
    runs.is_what_if,
    runs.is_replaced,
    runs.horizons,
    ranks.shown_rank
from {{ ref('stg_run_locations') }} as locations
inner join {{ ref('int_runs') }} as runs using (run_id)
inner join {{ ref('int_run_ranks') }} as ranks using (run_id, location)
where ranks.scope = ''
