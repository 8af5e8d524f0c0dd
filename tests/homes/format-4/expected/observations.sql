select signal, location, count(*) as n, round(sum(value), 3) as total from observations group by all order by all
