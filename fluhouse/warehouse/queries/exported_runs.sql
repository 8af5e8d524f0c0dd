-- Our runs in the last export of a round, with all that is needed to ask for them again.
with last_inputs as (
    select runs.run_id, max(loads.loaded_at) as last_load_at
    from internal.int_runs as runs
    left join loads on runs.created_at >= loads.loaded_at
    group by runs.run_id
)

select
    exports.hub,
    signal,
    model_id,
    run_id,
    reference_date,
    runs.cutoff,
    runs.horizons,
    runs.hub as made_for,
    runs.batch,
    runs.context_id,
    runs.code_version,
    runs.data_digest,
    last_inputs.last_load_at,
    (
        select list(places.location order by places.location) from prediction_locations as places
        where places.run_id = runs.run_id
    ) as locations
from exports
inner join internal.int_runs as runs using (run_id, signal, model_id, reference_date)
inner join last_inputs using (run_id)
where
    exports.is_last and runs.mode != 'external' and exports.round_id = $round_id
    and coalesce(exports.hub = $hub, true)
    and coalesce(list_contains(cast($signals as varchar[]), signal), true)
    and coalesce(model_id = $model_id, true)
order by exports.hub, signal, runs.batch
