-- A merge may have brought a context over twice.
select distinct on (context_id) context_id, versions, settings, file_names, file_digests
from {{ source('store', 'contexts') }}
