select
    signal,
    model_id as model,
    basis,
    count(distinct reference_date) as rounds,
    min(reference_date) as first_round,
    max(reference_date) as last_round,
    count(distinct row(reference_date, location)) filter (where status = 'forecast') as forecast,
    count(*) filter (where status = 'skipped') as skipped,
    count(*) filter (where status = 'failed') as failed
from prediction_locations
where is_shown
group by signal, model_id, basis
order by signal, model_id, basis
