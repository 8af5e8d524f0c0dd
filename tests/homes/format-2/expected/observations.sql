select location, valid_from, count(*) as n, sum(value) as total from observations group by all order by all
