-- `chances` holds `chances_above_as_of` on past deadlines, with each call's threshold.
with outcomes as (
    select
        chances.*,
        cast(later.value > threshold as integer) as in_week,
        max(in_week) over (
            partition by signal, location, reference_date, threshold order by target_end_date
        ) as by_then
    from chances
    inner join latest_observations as later using (signal, location)
    where later.date = chances.target_end_date and target_end_date <= reference_date + 21
),

both_kinds as (
    select 'in that week' as kind, chance, in_week as has_passed from outcomes
    union all
    select 'by then' as kind, chance_by_then as chance, by_then as has_passed from outcomes
)

select
    kind,
    least(floor(chance * 5), 4) / 5 as said_from,
    count(*) as n,
    round(avg(chance), 3) as said,
    round(avg(has_passed), 3) as passed
from both_kinds
group by all
order by kind, said_from
