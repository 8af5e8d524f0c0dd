select signal, location, kind, threshold, date, message, address_digest, sent_at
from {{ ref('stg_sent_alerts') }}
