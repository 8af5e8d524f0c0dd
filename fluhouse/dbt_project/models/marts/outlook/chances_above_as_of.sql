{{ config(
    materialized='table_macro',
    meta={
        'parameters': 'day, only_signal, threshold, model := null, in_beds := false',
        'example_call': "(current_date, 'flu_admissions', 100)",
    }
) }}

with asked as (
    select
        case
            when assumptions.signal is null then error('`signals` has no ' || names.signal)
            when names.is_in_beds and stay_days is null and patients.is_loaded is not true
                then error(
                    'For beds, load inpatients or set `stay_days` for the count ' || names.signal
                )
            when cast(model as varchar) not in (select model_id from {{ ref('int_model_roles') }})
                then error('There is no forecast by ' || cast(model as varchar))
            else names.signal
        end as signal,
        names.is_in_beds
    from (select {{ only_signal() }} as signal, cast(in_beds as boolean) as is_in_beds) as names
    left join {{ ref('signal_assumptions') }} as assumptions on names.signal = assumptions.signal
    left join {{ ref('signals') }} as patients on assumptions.inpatients = patients.signal
),

limits as (
    select
        '' as name,
        signal,
        cast(null as varchar[]) as places,
        cast(threshold as double) as value,
        is_in_beds,
        cast(model as varchar) as model_id
    from asked
)

select * exclude (name) from ({{ chances_above('limits') }})
-- No row, but a wrong argument is then refused even where there is no forecast.
union all by name
select signal from asked
where signal = ''
order by location, target_end_date
