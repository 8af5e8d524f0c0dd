select signal, location, date, reported, value, valid_from, reason, made_on, batch
from {{ source('store', 'amendments') }}
