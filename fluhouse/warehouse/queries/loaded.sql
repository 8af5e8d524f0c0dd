select *
from loads
where list_contains($load_ids, load_id)
order by load_id
