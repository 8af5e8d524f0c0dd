-- A hub's ensemble comes from the team that makes the hub's baseline.
with hub_teams as (
    select distinct baseline, lower(split_part(baseline, '-', 1)) as team
    from {{ ref('hubs') }}
    where baseline is not null
),

models as (
    select model_id, bool_and(mode = 'external') as is_loaded
    from {{ ref('stg_runs') }}
    group by model_id
),

roles as (
    select
        model_id,
        case
            when model_id in ('baseline', 'naive') then 'baseline'
            when model_id in (select hub_teams.baseline from hub_teams) then 'baseline'
            when not is_loaded then 'own'
            when
                lower(split_part(model_id, '-', 1)) in (select hub_teams.team from hub_teams)
                and model_id ilike '%ensemble%' then 'hub ensemble'
            else 'team'
        end as role
    from models
)

select
    model_id,
    role,
    row_number() over (
        order by
            role = 'baseline' asc,
            list_position(settings.models, model_id) asc nulls last,
            list_position(['own', 'hub ensemble', 'team'], role) asc,
            len(model_id) asc,
            model_id asc
    ) as position
from roles
cross join {{ ref('stg_outlook_settings') }} as settings
