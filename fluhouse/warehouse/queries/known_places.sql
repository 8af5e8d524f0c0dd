select distinct location from internal.int_amended
where
    signal = $signal and value is not null
    and valid_from <= $day and coalesce($day < valid_to, true)
order by location
