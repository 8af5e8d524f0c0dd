{{ config(materialized='table_macro', meta={'parameters': 'day, only_signal := null'}) }}

with nowcasts as (
    select
        *,
        (reported + count_offset) * factor as centre,
        -- Student's t with two degrees of freedom, held within a factor of 3.
        exp(least(2.92 * t_scale, 1.1)) as reach,
        if(count_offset > 0, 0, null) as lowest
    from {{ ref('int_nowcasts_as_of') }}({{ as_of_day() }}, {{ only_signal() }})
)

select
    signal,
    location,
    date,
    lag,
    reported,
    factor,
    round(t_scale / 0.6, 6) as log_sd,
    greatest(centre - count_offset, lowest) as expected,
    greatest(least(centre / reach, centre * reach) - count_offset, lowest) as lower_90,
    greatest(greatest(centre / reach, centre * reach) - count_offset, lowest) as upper_90
from nowcasts
