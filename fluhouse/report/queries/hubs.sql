-- Each hub's round that is open on the day, or else its last.
with chosen as (
    select * from hub_rounds
    where cutoff is not null
    qualify round_id = coalesce(
        min(round_id) filter (where cutoff >= $day) over (partition by hub),
        max(round_id) over (partition by hub)
    )
),

made as (
    select
        chosen.hub,
        signal,
        string_agg(distinct places.model_id, ', ' order by places.model_id) as models,
        count(distinct location) as n_locations,
        bool_or(places.is_exported) as is_exported
    from chosen
    inner join prediction_locations as places using (signal, reference_date)
    semi join hub_locations using (hub, location)
    where places.status = 'forecast' and places.basis in ('vintage', 'assumed') and places.is_shown
    group by chosen.hub, signal
)

select
    hubs.title as hub,
    targets.target || coalesce(', ' || targets.stratum, '') as target,
    signal,
    signals.title,
    chosen.round_id,
    chosen.cutoff,
    made.* exclude (hub, signal)
from hub_targets as targets
inner join hubs using (hub)
inner join chosen using (hub, signal)
left join signals using (signal)
left join made using (hub, signal)
where targets.quantity = 'incidence'
order by hubs.position, targets.target, targets.stratum
