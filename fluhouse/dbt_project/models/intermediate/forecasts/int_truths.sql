with wanted as (
    select forecast_id, {{ latest_day() }} as truth_day
    from {{ ref('int_scorable') }}
    union
    select forecast_id, truth_day
    from {{ ref('int_evaluation_tasks') }}
),

tasks as (
    select *
    from wanted
    inner join {{ ref('int_forecast_keys') }} using (forecast_id)
)

select * from ({{ truths('tasks') }})
