select
    load_id,
    loads.file_name,
    left_out.line,
    left_out.n_rows,
    left_out.item,
    left_out.fault,
    left_out.reason,
    loads.loaded_at
from {{ ref('stg_left_out') }} as left_out
inner join {{ ref('loads') }} as loads using (load_id)
order by load_id, left_out.line
