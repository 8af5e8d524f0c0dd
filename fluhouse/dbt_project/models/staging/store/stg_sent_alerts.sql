select signal, location, kind, threshold, date, message, address_digest, sent_at
from {{ source('store', 'sent_alerts') }}
