{{ config(
    materialized='table_macro',
    meta={
        'parameters': "day, parts := ['flu_admissions', 'covid_admissions', 'rsv_admissions']"
    }
) }}

with asked as (
    select
        list(
            distinct if(
                signals.signal is null, error('`signals` has no ' || given.name), given.name
            )
        ) as names
    from (select unnest(cast(parts as varchar[])) as name) as given
    left join {{ ref('signals') }} as signals on given.name = signals.signal
),

-- Missing is never zero, so a week counts only if every part has reported it.
reported as (
    select location, date, false as is_forecast, sum(value) as value
    from {{ ref('observations_as_of') }}({{ as_of_day() }})
    cross join asked
    where list_contains(names, signal)
    group by location, date
    having count(*) = any_value(len(names))
),

-- Quantiles cannot be added. One model's paths of one round can, since their errors go together.
paths as (
    select location, target_end_date, output_type_id, sum(value) as total
    from {{ ref('int_due_forecasts_as_of') }}({{ as_of_day() }})
    cross join asked
    inner join {{ ref('int_forecast_values') }} using (forecast_id)
    where
        list_contains(names, signal)
        and is_outlook and preference = 1 and role = 'own'
        and target = 'incidence' and output_type = 'sample'
    group by location, model_id, reference_date, target_end_date, output_type_id
    having count(*) = any_value(len(names))
),

ahead as (
    select
        location,
        target_end_date as date,
        true as is_forecast,
        median(total) as value,
        quantile_cont(total, 0.025) as lower_95,
        quantile_cont(total, 0.975) as upper_95
    from paths
    group by location, target_end_date
)

select * from reported  -- noqa: AM07
union all by name
select * from ahead
