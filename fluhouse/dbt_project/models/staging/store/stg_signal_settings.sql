select signal, description, unit, kind, cutoff_offset_days, minimum, maximum
from {{ source('store', 'signal_settings') }}
