select
    location, min(valid_from) as known_from,
    arg_min(file_name, valid_from) as file_name,
    arg_min(as_of is not null, valid_from) as is_undated
from observations inner join loads using (load_id)
where signal = $signal and value is not null
group by location
order by known_from, location
