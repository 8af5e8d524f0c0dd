-- The tables that the warehouse's scoring macros read, from `outputs` and `truths`.
create view int_forecast_values as
select forecast_id, cast(output_type as varchar) as output_type, output_type_id, value, level
from outputs;

create table int_forecasts as
select
    forecast_id,
    count(level) as n_levels,
    count(*) filter (where output_type = 'pmf') as n_bins
from int_forecast_values
group by forecast_id;

create view int_forecast_keys as
select *, forecast_id as task_number, true as is_shown, null as season
from int_forecasts;

create view int_levels as
select *, count(*) over (partition by level_set) as n_wanted from levels;

create view known as
select *, 0 as truth_id from truths;

create table scored as
select * from ({{ score_forecasts('known') }});

{{ score_rows('known', 'scored') }}
