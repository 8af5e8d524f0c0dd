{{ config(materialized='view') }}

select
    readings.* exclude (component, value),
    readings.component[len('sensor ') + 1:] as sensor,
    readings.value as reading,
    truth.value as observed,
    readings.value - truth.value as error
from {{ ref('prediction_components') }} as readings
left join {{ ref('latest_observations') }} as truth
    on
        readings.signal = truth.signal
        and readings.location = truth.location
        and readings.target_end_date = truth.date
where starts_with(readings.component, 'sensor ')
