with usual as (
    select cast(list_value{{ quantile_levels() }} as double[]) as usual_levels
)

select
    tasks.*,
    list_filter(tasks.levels, lambda level: not list_contains(usual_levels, level)) as extra_levels,
    case
        when len(tasks.scored_levels) = 0 or tasks.scored_levels = usual_levels then 0
        else md5_number_lower(cast(tasks.scored_levels as varchar))
    end as level_set
from {{ ref('stg_hub_tasks') }} as tasks
cross join usual
