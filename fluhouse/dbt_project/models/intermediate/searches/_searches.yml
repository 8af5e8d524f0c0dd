models:
  - name: int_searches
    description: One row for each version of each search volume, in each download's own scale.
  - name: int_searches_as_of
    description: One row for each series and date known on `day`, with each series on one scale.
  - name: int_search_weeks_as_of
    description: One row for each series and whole week known on `day`.
  - name: int_query_priors
    description: One row for each loaded query, with what is known of it apart from its volume.

unit_tests:
  - name: assumed_volumes_never_replace_a_recorded_release
    model: int_searches
    given:
      - input: ref('stg_searches')
        format: csv
        rows: |
          load_id,source,query,date,value,released_on,assumed_lag_days
          1,tidy,flu,2024-01-06,9,2024-01-08,
          1,tidy,flu,2024-01-13,10,2024-01-22,
          2,tidy,flu,2023-12-30,8,,1
          2,tidy,flu,2024-01-13,99,,1
    expect:
      rows:
        - { value: 8, valid_from: 2023-12-31 }
        - { value: 9, valid_from: 2024-01-08 }
        - { value: 10, valid_from: 2024-01-22 }
