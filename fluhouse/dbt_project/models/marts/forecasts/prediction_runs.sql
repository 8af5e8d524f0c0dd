with locations as (
    select
        run_id,
        any_value(cutoff) as cutoff,
        count(*) filter (where status = 'forecast') as n_locations,
        coalesce(list(location order by location) filter (where status = 'skipped'), [])
            as skipped_locations,
        coalesce(list(location order by location) filter (where status = 'failed'), [])
            as failed_locations,
        max(gap_weeks) filter (where status = 'forecast') as max_gap_weeks,
        bool_or(is_shown) as is_shown,
        bool_or(is_what_if) as is_what_if
    from {{ ref('prediction_locations') }}
    group by run_id
)

select
    runs.* exclude (batch, made_by, context_id, data_digest) replace (locations.cutoff as cutoff),
    locations.* exclude (run_id, cutoff),
    runs.made_by,
    runs.data_digest
from {{ ref('stg_runs') }} as runs
inner join locations using (run_id)
