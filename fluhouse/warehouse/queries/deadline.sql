select
    coalesce(
        (
            select min(hub_rounds.cutoff) from hub_rounds
            where
                hub_rounds.hub = $hub
                and hub_rounds.signal = $signal
                and hub_rounds.reference_date = $reference_date
        ),
        cutoff,
        usual_cutoff
    ) as cutoff
from rounds
where signal = $signal and reference_date = $reference_date
