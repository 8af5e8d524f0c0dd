select
    evaluation_set,
    signal,
    first_date,
    last_date,
    locations,
    excluded_locations,
    horizons,
    truth_as_of,
    truth_age_weeks,
    reference_model,
    hub
from {{ source('store', 'evaluation_settings') }}
