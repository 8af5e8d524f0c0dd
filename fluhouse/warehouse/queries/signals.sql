select distinct signal from observations
where value is not null
