with changes as (
    select location, date, reported, expected, change, trend
    from activity_as_of($day, $signal)
    qualify date = max(date) over () and trend is not null
),

outlook as (
    select location, model_id, reference_date, target_end_date, lower_95, median, upper_95
    from forecasts_as_of($day, $signal)
    where
        has_seen_newest_week and target_end_date - newest_week between 14 and 16
        and newest_week = (select max(changes.date) from changes)
        and coalesce(list_contains(cast($models as varchar[]), model_id), true)
),

-- One model for the whole table: the preferred among those that forecast this week.
chosen as (
    select model_id from outlook
    inner join internal.int_model_roles as roles using (model_id)
    qualify row_number() over (order by roles.position) = 1
),

own as (
    select * from outlook semi join chosen using (model_id)
)

select changes.*, own.* exclude (location)
from changes
left join own using (location)
order by location
