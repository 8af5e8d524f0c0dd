-- `chances` holds `rise_chances_as_of` on each deadline.
select
    least(floor(chances.chance_of_rise * 5), 4) / 5 as said_from,
    count(*) as n,
    round(avg(chances.chance_of_rise), 2) as said,
    round(avg(cast(later.value > newest.value as integer)), 2) as rose
from chances
inner join latest_observations as newest using (signal, location)
inner join latest_observations as later using (signal, location)
where
    chances.model_id = 'ensemble'
    and newest.date = chances.newest_week
    and later.date = chances.target_end_date
group by all
order by said_from
