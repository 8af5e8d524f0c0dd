{{ config(materialized='view') }}

with tasks as (
    select tasks.*, rounds.round_id, rounds.reference_date, rounds.cutoff
    from {{ ref('int_hub_tasks') }} as tasks
    inner join {{ ref('int_scored_rounds') }} as rounds using (hub, task)
)

select * exclude (forecast_id, task, scope, is_joint, is_shown, is_after_cutoff)
from ({{ hub_rows('tasks') }})
where is_shown and not is_after_cutoff
