select
    newest.model_id,
    count(distinct newest.reference_date) as n_rounds,
    min(newest.reference_date) as first
from prediction_locations as newest
inner join prediction_locations as exported using (model_id, signal, reference_date, location)
where
    newest.is_newest
    and not newest.is_exported
    and exported.is_exported
    and newest.basis != 'final'
    and newest.signal = $signal
    and $mode = 'vintage'
    and list_contains($model_ids, newest.model_id)
    and list_contains($reference_dates, newest.reference_date)
    and list_contains($locations, newest.location)
group by newest.model_id
order by newest.model_id
