{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal := null'}) }}

-- A count moves by whole numbers, so its limits lie halfway between two.
with nowcasts as (
    select
        *,
        if(count_offset > 0, floor(1.25 * reported) + 0.5, 1.25 * reported) as upper_limit,
        if(count_offset > 0, ceil(0.75 * reported) - 0.5, 0.75 * reported) as lower_limit
    from {{ ref('int_nowcasts_as_of') }}({{ as_of_day() }}, {{ only_signal() }})
    where log_expected is not null
),

-- Two in a hundred fresh reports move for a cause that nothing foretold.
chances as (
    select
        *,
        0.02 / (1 + lag) as unforeseen,
        unforeseen + (1 - unforeseen) * (
            1 - {{ chance_under('upper_limit') }} + {{ chance_under('lower_limit') }}
        ) as chance
    from nowcasts
)

select
    signal,
    location,
    date,
    lag,
    reported,
    greatest((reported + count_offset) * factor - count_offset, 0) as expected,
    round(chance, 4) as chance,
    case
        when chance < 0.15 then 'Nothing stands out.'
        when
            abs(shortfall)
            > greatest(0.25, abs(usual_growth), 2 * count_offset / sqrt(reported + 1))
            then printf(
                'It is %d%% %s what the week before and other places suggest.',
                cast(round(100 * abs(exp(-shortfall) - 1)) as bigint),
                if(shortfall > 0, 'under', 'over')
            )
        when abs(usual_growth) > 0.1
            then printf(
                'Reports of this age usually %s by about %d%% here.',
                if(usual_growth > 0, 'grow', 'shrink'),
                cast(round(100 * abs(exp(usual_growth) - 1)) as bigint)
            )
        when count_offset > 0 and reported < 12
            then 'It is so small that a few late cases would move it.'
        else 'Recent reports here were revised by large amounts.'
    end as reason
from chances
order by signal asc, lag asc, chance desc, location asc
