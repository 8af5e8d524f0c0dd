-- The weekly signals of a place and of the areas in it: those that a hub or a model forecasts, or
-- all if it has none such.
with near as (
    select distinct signal from observations
    inner join internal.int_peers as peers using (location)
    where valid_from <= $day and (location = $place or list_contains(peers.ancestors, $place))
),

ranked as (
    select
        signal,
        signal in (select hub_targets.signal from hub_targets)
        or signal in (select prediction_runs.signal from prediction_runs) as is_watched,
        signals.kind
    from signals
    semi join near using (signal)
    where
        signals.calendar != 'daily'
        -- A group does not speak for the place, unless it is asked for.
        and coalesce(list_contains($signals::varchar[], signal), signals.parent_signal is null)
)

select signal from ranked
qualify is_watched or $signals::varchar[] is not null or not bool_or(is_watched) over ()
order by kind != 'count', signal
