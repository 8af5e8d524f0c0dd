with fans as (
    select
        model_id,
        reference_date,
        cutoff,
        target_end_date as date,
        max(value) filter (where output_type_id = '0.025') as lower_95,
        max(value) filter (where output_type_id = '0.25') as lower_50,
        max(value) filter (where output_type_id = '0.5') as median,
        max(value) filter (where output_type_id = '0.75') as upper_50,
        max(value) filter (where output_type_id = '0.975') as upper_95
    from predictions
    where
        signal = $signal and location = $location
        and reference_date between $first_date and $last_date
        and basis != 'final' and target = 'incidence' and output_type = 'quantile'
        and coalesce(list_contains(cast($models as varchar[]), model_id), true)
    group by model_id, basis, reference_date, cutoff, target_end_date
    qualify row_number() over (
        partition by model_id, reference_date, target_end_date order by basis desc
    ) = 1
)

-- Neighbouring rounds would hide one another, so a long span shows every fourth.
select * from fans
qualify
    count(distinct reference_date) over () <= 4
    or dense_rank() over (order by reference_date) % 4 = 1
order by model_id, reference_date, date
