select location, doubled
from features_as_of('2019-01-02')
where signal = 'flu_admissions' and date = '2018-12-29'
order by all
