from amendments order by all
