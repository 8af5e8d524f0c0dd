with shown as (
    select
        model_id,
        location,
        predictions.target_end_date,
        predictions.output_type_id,
        printf(
            case
                when signals.kind = 'count' then '%.0f'
                when signals.maximum = 1 then '%.4f'
                else '%.2f'
            end,
            predictions.value
        ) as shown
    from prediction_history as predictions
    inner join internal.int_run_ranks as ranks using (run_id, location)
    inner join signals using (signal)
    where
        signal = $signal
        and ranks.scope = $scope
        and ranks.is_newest
        and predictions.target = 'incidence'
        and predictions.output_type = 'quantile'
        and predictions.basis != 'external'
        and (predictions.basis = 'final') = ($mode = 'final')
        and list_contains($model_ids, model_id)
        and list_contains($reference_dates, predictions.reference_date)
        and list_contains($locations, location)
),

intervals as (
    select
        model_id,
        location,
        target_end_date,
        printf(
            '%s (%s to %s)',
            max(shown) filter (where output_type_id = '0.5'),
            max(shown) filter (where output_type_id = '0.025'),
            max(shown) filter (where output_type_id = '0.975')
        ) as shown
    from shown
    group by model_id, location, target_end_date
)

select
    model_id,
    location,
    list(target_end_date order by target_end_date) as weeks,
    list(shown order by target_end_date) as intervals
from intervals
group by model_id, location
order by model_id, location != 'US', location
