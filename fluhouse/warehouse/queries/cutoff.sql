-- A rounds file moves the round of each hub that keeps the signal's usual deadline.
select
    case
        when $deadline::date != usual_cutoff then $deadline::date
        else coalesce(cutoff, usual_cutoff)
    end as cutoff
from rounds
where signal = $signal and reference_date = $reference_date
