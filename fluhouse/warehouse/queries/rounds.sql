with of_hub as (
    select reference_date, min(cutoff) as cutoff
    from hub_rounds
    where hub = $hub and signal = $signal
    group by reference_date
)

select
    rounds.signal,
    reference_date,
    coalesce(of_hub.cutoff, rounds.cutoff, rounds.usual_cutoff) as cutoff,
    if($hub is null, rounds.is_cancelled, of_hub.cutoff is null) as is_cancelled,
    rounds.season,
    rounds.period_number,
    cast($hub as varchar) as hub
from rounds
left join of_hub using (reference_date)
where rounds.signal = $signal
order by reference_date
