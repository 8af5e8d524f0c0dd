models:
  - name: int_searches
    description: One row for each version of each search volume, in each download's own scale.
  - name: int_searches_as_of
    description: One row for each series and date known on `day`, with each series on one scale.
  - name: int_search_weeks_as_of
    description: One row for each series and whole week known on `day`.
  - name: int_query_priors
    description: One row for each loaded query, with what is known of it apart from its volume.
