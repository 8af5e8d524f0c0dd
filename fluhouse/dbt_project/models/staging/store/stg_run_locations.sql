select run_id, location, status, reason, basis, last_observed, gap_weeks, batch
from {{ source('store', 'run_locations') }}
