-- A gap or an overlap between versions would make as-of queries lose or double a value.
select *
from {{ ref('observations') }}
qualify
    valid_to is distinct from lead(valid_from) over (
        partition by signal, location, date order by valid_from
    )
