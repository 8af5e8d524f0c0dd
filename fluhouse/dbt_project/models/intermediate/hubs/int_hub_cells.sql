{{ config(materialized='view') }}

with places as (
    select
        hub,
        task,
        quantity,
        first_horizon,
        horizons,
        level_set,
        len(scored_levels) as n_levels,
        unnest(locations) as location
    from {{ ref('int_hub_tasks') }}
)

select * from {{ ref('int_scored_rounds') }}
inner join places using (hub, task)
