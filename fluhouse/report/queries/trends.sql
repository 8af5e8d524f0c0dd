with changes as (
    select location, date, reported, expected, change, trend
    from activity_as_of($day, $signal)
    qualify date = max(date) over () and trend is not null
),

chosen as (
    select model_id, reference_date
    from prediction_locations
    where
        signal = $signal and is_shown and status = 'forecast' and basis != 'final'
        and reference_date between (select max(changes.date) + 1 from changes) and $day + 8
        and coalesce(list_contains(cast($models as varchar[]), model_id), true)
    order by
        reference_date desc,
        list_position($preferred, model_id) asc nulls last,
        basis = 'external' asc,
        model_id asc
    limit 1
),

outlook as (
    select
        location,
        model_id,
        target_end_date,
        max(value) filter (where output_type_id = '0.025') as lower_95,
        max(value) filter (where output_type_id = '0.5') as median,
        max(value) filter (where output_type_id = '0.975') as upper_95
    from predictions
    inner join chosen using (model_id, reference_date)
    where
        signal = $signal and basis != 'final' and target = 'incidence'
        and output_type = 'quantile' and horizon = 1
    group by location, model_id, target_end_date
)

select * from changes
left join outlook using (location)
