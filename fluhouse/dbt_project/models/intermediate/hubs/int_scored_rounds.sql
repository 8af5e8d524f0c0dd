with unlisted as (
    select distinct hub, signal, reference_date, season
    from {{ ref('int_runs') }}
    anti join {{ ref('int_hub_rounds') }} using (hub, signal, reference_date)
    where mode = 'external'
),

-- A hub may take files for a round that its `tasks.json` does not list, or lists no longer.
like_the_nearest as (
    select
        hub,
        listed.task,
        signal,
        listed.round_id + cast(unlisted.reference_date - listed.reference_date as integer)
            as round_id,
        unlisted.reference_date,
        listed.cutoff + cast(unlisted.reference_date - listed.reference_date as integer) as cutoff,
        unlisted.season
    from unlisted
    inner join {{ ref('int_hub_rounds') }} as listed using (hub, signal)
    where listed.cutoff is not null
    qualify rank() over (
        partition by hub, signal, unlisted.reference_date
        order by abs(unlisted.reference_date - listed.reference_date), listed.reference_date
    ) = 1
)

select * from {{ ref('int_hub_rounds') }}
union all by name
select * from like_the_nearest
