select models
from {{ source('store', 'outlook_settings') }}
