-- First reports are too low, so the change is between the values that they are expected to reach.
with weeks as (
    select
        location,
        date,
        known.value as reported,
        coalesce(backfill.expected, known.value) as expected,
        dense_rank() over (order by date desc) as nth
    from observations_as_of($day) as known
    left join backfill_as_of($day, only_signal := $signal) as backfill
        using (signal, location, date)
    where signal = $signal
),

changes as (
    select
        location,
        newest.date,
        newest.reported,
        newest.expected,
        earlier.expected as two_weeks_before
    from weeks as newest
    inner join weeks as earlier using (location)
    where newest.nth = 1 and earlier.nth = 3
),

chosen as (
    select model_id, reference_date
    from prediction_locations
    where
        signal = $signal and is_shown and status = 'forecast' and basis != 'final'
        and reference_date between (select max(weeks.date) + 1 from weeks) and $day + 8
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
