select hub, signal, round_id, reference_date, min(cutoff) as cutoff
from {{ ref('int_hub_rounds') }}
group by hub, signal, round_id, reference_date
order by hub, signal, round_id
