select
    * exclude (batch) replace (cast(experiments as json) as experiments),
    batch = max(batch) over (partition by study) as is_newest
from {{ ref('stg_study_runs') }}
