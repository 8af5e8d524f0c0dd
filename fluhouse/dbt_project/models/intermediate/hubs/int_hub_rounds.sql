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

-- A rounds file moves or cancels the round of each hub that keeps the signal's usual deadline.
select
    listed.* exclude (deadline),
    if(listed.deadline = rounds.usual_cutoff, rounds.cutoff, listed.deadline) as cutoff,
    rounds.season
from listed
inner join {{ ref('rounds') }} as rounds using (signal, reference_date)
