select distinct hub, unnest(codes) as code, unnest(locations) as location
from {{ ref('int_hub_tasks') }}
order by all
