with changes as (
    select
        *,
        valid_from = min(valid_from) over (partition by signal, location, date) as is_first
    from {{ ref('int_changes') }}
),

effects as (
    select
        load_id,
        count(*) filter (where starts_version and is_first) as n_added,
        count(*) filter (where starts_version and not is_first) as n_revised,
        count(*) filter (where overrides_a_load) as n_overriding
    from changes
    group by load_id
),

marks as (
    select load_id, arg_max(is_unloaded, batch) as is_unloaded
    from {{ ref('stg_load_marks') }}
    group by load_id
)

select
    loads.* exclude (batch, made_by),
    coalesce(effects.n_added, 0) as n_added,
    coalesce(effects.n_revised, 0) as n_revised,
    coalesce(effects.n_overriding, 0) as n_overriding,
    coalesce(marks.is_unloaded, false) as is_unloaded,
    loads.made_by
from {{ ref('stg_loads') }} as loads
left join effects using (load_id)
left join marks using (load_id)
order by load_id
