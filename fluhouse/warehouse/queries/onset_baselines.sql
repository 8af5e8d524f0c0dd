select signal, season, min(date) as season_began, location, baseline
from onset_baselines
inner join signals using (signal)
inner join calendars using (calendar, season)
where in_season
group by all
order by all
