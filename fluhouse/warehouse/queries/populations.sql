select location, population from populations
where
    season = $season and (
        is_loaded or not $undigested
        or location in (select location from internal.us_locations)
    )
order by all
