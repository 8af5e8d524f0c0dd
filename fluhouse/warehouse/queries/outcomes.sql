with by_location as (
    select
        locations.model_id,
        locations.status,
        locations.reason,
        locations.status = 'forecast' and locations.gap_weeks > 0 as is_late,
        locations.location,
        count(*) as n_rounds,
        bool_or(locations.is_what_if) as is_what_if,
        max(locations.last_observed) as last_observed,
        list_distinct(flatten(list(runs.notes))) as notes
    from prediction_locations as locations
    inner join prediction_runs as runs using (run_id)
    inner join internal.int_run_ranks as ranks using (run_id, location)
    where
        ranks.scope = $scope
        and ranks.is_newest
        and runs.signal = $signal
        and runs.mode = $mode
        and list_contains($model_ids, runs.model_id)
        and list_contains($reference_dates, runs.reference_date)
        and list_contains($locations, locations.location)
    group by locations.model_id, locations.status, locations.reason, is_late, locations.location
)

select
    model_id,
    status,
    reason,
    is_late,
    bool_or(is_what_if) as is_what_if,
    list(location order by n_rounds desc, location asc) as locations,
    list(n_rounds order by n_rounds desc, location asc) as rounds_each,
    max(last_observed) as last_observed,
    list_sort(list_distinct(flatten(list(notes) filter (where status = 'forecast')))) as notes
from by_location
group by model_id, status, reason, is_late
order by status asc, is_late asc, sum(n_rounds) desc, reason asc
