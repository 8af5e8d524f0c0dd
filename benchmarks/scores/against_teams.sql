select
    evaluation_set,
    compared.b as team,
    compared.n,
    round(compared.ratio, 2) as ratio,
    round(compared.lower_95, 2) as lower_95,
    round(compared.upper_95, 2) as upper_95
from compare('ensemble', null) as compared
inner join evaluation_sets using (evaluation_set)
where evaluation_sets.is_configured
order by evaluation_set, compared.ratio
