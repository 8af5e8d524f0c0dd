with outputs as (
    select target, output_type, output_type_id, value
    from prediction_history
    where run_id = $run_id and location = $place
),

weeks as (
    select
        try_cast(output_type_id as date) as week,
        value / sum(value) over () as chance,
        sum(value) over (order by week) / sum(value) over () as by_then
    from outputs
    where target = 'peak_week' and output_type = 'pmf'
),

timing as (
    select
        max(week) as season_ends,
        coalesce(sum(chance) filter (where week <= $newest_week), 0) as chance_passed,
        arg_max(week, chance) filter (where week <= $newest_week) as likeliest_past,
        min(week) filter (where by_then >= 0.1) as earliest,
        min(week) filter (where by_then >= 0.5) as middle,
        min(week) filter (where by_then >= 0.9) as latest
    from weeks
),

heights as (
    select
        max(value) filter (where output_type_id = '0.1') as lower_80,
        max(value) filter (where output_type_id = '0.5') as height,
        max(value) filter (where output_type_id = '0.9') as upper_80
    from outputs
    where target = 'peak_height' and output_type = 'quantile'
)

select * from timing
cross join heights
where middle is not null
