with listed as (
    select
        hub,
        task,
        signal,
        unnest(round_ids) as round_id,
        unnest(reference_dates) as reference_date,
        unnest(deadlines) as deadline
    from {{ ref('int_hub_tasks') }}
)

-- A rounds file moves or cancels the round of each hub that keeps the signal's usual deadline, or
-- that has extended the round.
select
    listed.* exclude (deadline),
    case
        when not rounds.is_loaded then listed.deadline
        when listed.deadline in (rounds.usual_cutoff, extensions.deadline) then rounds.cutoff
        else listed.deadline
    end as cutoff,
    rounds.season
from listed
inner join {{ ref('rounds') }} as rounds using (signal, reference_date)
left join {{ ref('stg_hub_extensions') }} as extensions using (hub, signal, reference_date)
