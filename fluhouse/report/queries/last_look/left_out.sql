-- The places that the run tried, or that the hub takes, and that the file lacks.
with tried as (
    select location, min(status) as status, min(reason) as reason from prediction_locations
    semi join exported using (run_id)
    group by location
),

reported as (
    select distinct location from observations
    where signal = $signal and value is not null and valid_from <= $cutoff
),

taken as (
    select distinct location from internal.int_hub_cells
    where hub = $hub and signal = $signal and round_id = $round_id
)

select
    coalesce(locations.name, location) as name,
    case
        when tried.status != 'forecast' then tried.reason
        when tried.status = 'forecast' then 'it was forecast, and the export left it out'
        when reported.location is null then 'it has no data'
        else 'it was not among the places that were forecast'
    end as reason
from tried
full join taken using (location)
left join reported using (location)
left join locations using (location)
where
    location not in (select sent.location from exported as sent)
    and (tried.status != 'forecast' or taken.location is not null)
order by name
