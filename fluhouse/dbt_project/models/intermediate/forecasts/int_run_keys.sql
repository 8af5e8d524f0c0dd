-- An export changes none of these, so the scores that are built on them are left alone after one.
select run_id, location, model_id, signal, reference_date, season, cutoff, basis
from {{ ref('int_run_locations') }}
