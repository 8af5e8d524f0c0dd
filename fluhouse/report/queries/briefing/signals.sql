-- Every weekly signal known on the day, with the places that have it or hold areas that do.
with series as (
    select signal, location, bool_and(value % 1 = 0) as is_whole from observations
    where valid_from <= $day and value is not null
    group by signal, location
),

near as (
    select
        signal,
        bool_and(is_whole) as is_whole,
        list_distinct(flatten(list([location] || peers.ancestors))) as places
    from series
    inner join internal.int_peers as peers using (location)
    group by signal
),

targets as (
    select signal, bool_and(stratum is not null) as is_stratum from hub_targets
    group by signal
)

select
    signal,
    signals.title,
    signals.description,
    signals.unit,
    signals.kind,
    signals.disease,
    coalesce(diseases.name, signals.disease) as disease_name,
    signals.companions,
    signals.parent_signal,
    signals.sum_of,
    signals.parent_signal is not null or coalesce(targets.is_stratum, false) as is_group,
    signal in (select known.signal from internal.known_signals as known) as is_standard,
    targets.signal is not null as is_hub_target,
    signal in (
        select runs.signal from prediction_runs as runs
        where coalesce(runs.cutoff, runs.reference_date) <= $day
    ) as is_forecast,
    -- A user's signal of whole numbers may be a count, though its settings do not say so.
    signals.kind = 'count' or (signals.kind = 'rate' and near.is_whole) as may_be_count,
    near.places
from signals
inner join near using (signal)
left join targets using (signal)
left join internal.diseases as diseases using (disease)
where signals.calendar != 'daily'
order by signals.kind != 'count', signal
