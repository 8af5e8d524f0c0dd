{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal := null'}) }}

with ratios as (
    select *
    from
        {{ ref('int_beds_per_admission_as_of') }}(
            {{ as_of_day() }}, only_signal := {{ only_signal() }}
        )
),

newest as (
    select
        signal,
        location,
        date,
        false as is_forecast,
        if(newest_patients is null, ratios.method, 'reported') as method,
        beds_per_admission,
        coalesce(newest_patients, weeks.expected * beds_per_admission) as beds
    from
        {{ ref('int_expected_weeks_as_of') }}(
            {{ as_of_day() }}, only_signal := {{ only_signal() }}
        ) as weeks
    inner join ratios using (signal, location)
    where weeks_back = 0
),

ahead as (
    select
        signal,
        location,
        target_end_date as date,
        true as is_forecast,
        method,
        beds_per_admission,
        median * beds_per_admission as beds,
        lower_95 * beds_per_admission as lower_95,
        upper_95 * beds_per_admission as upper_95
    from {{ ref('forecasts_as_of') }}({{ as_of_day() }}, only_signal := {{ only_signal() }})
    inner join ratios using (signal, location)
    where preference = 1 and beds_per_admission is not null
)

select * from newest  -- noqa: AM07
union all by name
select * from ahead
