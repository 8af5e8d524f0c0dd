with level_sets as (
    select cast(0 as ubigint) as level_set, list_value{{ quantile_levels() }} as levels
    union distinct
    select level_set, scored_levels as levels
    from {{ ref('int_hub_tasks') }}
    where level_set != 0
)

select level_set, cast(unnest(levels) as double) as level, len(levels) as n_wanted
from level_sets
