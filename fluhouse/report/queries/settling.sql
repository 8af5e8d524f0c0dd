-- Only weeks that were first reported promptly, and have had eight weeks to settle.
with weeks as (
    select revisions.*, rounds.season
    from revisions
    inner join rounds on revisions.signal = rounds.signal and revisions.date = rounds.reference_date
    where revisions.signal = $signal and latest_value > 0 and first_released_on - date <= 21
    qualify first_released_on + 56 <= max(first_released_on) over ()
)

select
    weeks.season,
    weeks.location,
    ages.age,
    sum(observations.value) / sum(weeks.latest_value) as overall,
    quantile_cont(observations.value / weeks.latest_value, 0.1) as lowest_tenth,
    quantile_cont(observations.value / weeks.latest_value, 0.9) as highest_tenth
from weeks
cross join range(9) as ages (age)
inner join observations using (signal, location, date)
where
    observations.value is not null
    and observations.valid_from <= weeks.first_released_on + cast(7 * ages.age as integer)
    and coalesce(weeks.first_released_on + cast(7 * ages.age as integer) < valid_to, true)
group by weeks.season, ages.age, rollup (weeks.location)
order by weeks.season, ages.age, weeks.location
