{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal := null'}) }}

with known as (
    select * from {{ ref('observations_as_of') }}({{ as_of_day() }})
),

admissions as (
    select
        signal,
        location,
        date,
        known.value,
        assumptions.inpatients,
        assumptions.stay_days,
        max(date) over (partition by signal, location) as newest_week
    from known
    inner join {{ ref('signal_assumptions') }} as assumptions using (signal)
    where
        signal = coalesce({{ only_signal() }}, signal)
        and (assumptions.inpatients is not null or assumptions.stay_days is not null)
),

-- A hospital that reports late is missing from both, so their ratio needs no correction.
recent as (
    select
        admissions.signal,
        admissions.location,
        max(admissions.date) as newest_week,
        any_value(admissions.stay_days) as stay_days,
        arg_max_null(patients.value, admissions.date) as newest_patients,
        sum(patients.value) as n_patients,
        sum(admissions.value) filter (where patients.value is not null) as n_admissions
    from admissions
    left join known as patients
        on
            admissions.inpatients = patients.signal
            and admissions.location = patients.location
            and admissions.date = patients.date
    where admissions.date > admissions.newest_week - 4 * 7
    group by admissions.signal, admissions.location
)

-- By Little's law, the beds in use are a day's admissions times the days of a stay.
select
    signal,
    location,
    newest_week,
    newest_patients,
    if(n_admissions >= 10 and n_patients > 0, 'patients in hospital', 'length of stay') as method,
    if(method = 'length of stay', stay_days / 7, n_patients / n_admissions) as beds_per_admission
from recent
where coalesce(beds_per_admission, newest_patients) is not null
