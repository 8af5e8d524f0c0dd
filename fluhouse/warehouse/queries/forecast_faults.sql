-- Over the newest run of every round, so that a later sound round hides no earlier fault.
with newest as (
    select run_id, location, reference_date, status, reason
    from prediction_locations
    where signal = $signal and model_id = $model_id and is_newest and basis != 'external'
),

quantiles as (
    select
        location,
        predictions.reference_date,
        predictions.value < lag(predictions.value) over rising as falls,
        predictions.value < signals.minimum or predictions.value > signals.maximum as is_outside
    from prediction_history as predictions
    semi join newest using (run_id, location)
    inner join signals using (signal)
    where signal = $signal and predictions.output_type = 'quantile'
    window rising as (
        partition by run_id, location, predictions.target, predictions.horizon
        order by try_cast(predictions.output_type_id as double)
    )
),

faults as (
    select location, reference_date, 'failed' as fault, reason from newest
    where status = 'failed'
    union
    select location, reference_date, 'unsound' as fault, 'a quantile falls' as reason from quantiles
    where falls
    union
    select location, reference_date, 'unsound' as fault, 'a quantile is out of bounds' as reason
    from quantiles
    where is_outside
)

select
    fault,
    printf(
        '%d in all. The first is %s, in the round of %s: %s.',
        count(*),
        arg_min(location, (reference_date, location)),
        cast(min(reference_date) as varchar),
        arg_min(reason, (reference_date, location))
    ) as message
from faults
group by fault
