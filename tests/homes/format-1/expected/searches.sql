select query, count(*) as n, round(sum(value), 3) as total from query_features group by all order by all
