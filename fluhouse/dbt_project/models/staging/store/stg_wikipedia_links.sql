select load_id, article, link, article_ascii, link_ascii, batch
from {{ source('store', 'wikipedia_links') }}
