select signal, location, count(*) as n, sum(value) as total from observations group by all order by all
