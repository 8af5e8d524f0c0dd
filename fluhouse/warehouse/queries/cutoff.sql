-- As in `int_hub_rounds`, for rules that the home may not have loaded.
select
    case
        when is_loaded and ($is_extended or $deadline::date = usual_cutoff)
            then coalesce(cutoff, usual_cutoff)
        else $deadline::date
    end as cutoff
from rounds
where signal = $signal and reference_date = $reference_date
