select coalesce(cutoff, usual_cutoff) as cutoff
from rounds
where signal = $signal and reference_date = $reference_date
