models:
  - name: query_features_as_of
    description: >-
      One row for each search series and each day and week that was known on `day`. A series with
      over two thirds zeros is left out. `only_period := 'week'` or `'day'` is a quick filter.
    data_tests:
      - grain:
          arguments:
            columns: [source, kind, query, location, period, date]
            call: (current_date, only_period := 'week')
    columns: &features
      - &source { name: source, data_type: varchar, description: "trends, correlate, flu_trends, pageviews or tidy." }
      - &kind { name: kind, data_type: varchar, description: "query, topic or article." }
      - &query { name: query, data_type: varchar, description: "The query, topic or title, in lower case." }
      - &location { name: location, data_type: varchar, description: '{{ doc("location") }}' }
      - { name: period, data_type: varchar, description: "day or week. A week is the mean of its seven days." }
      - { name: date, data_type: date, description: '{{ doc("date") }}' }
      - { name: value, data_type: double, description: "The volume, on the scale of the download that reaches furthest." }
      - { name: smoothed, data_type: double, description: "For a day, the mean of the last seven with weights 1, 1/2, ... 1/7. For a week, its value." }
      - { name: min_max, data_type: double, description: "`smoothed`, scaled so that what is known of the series runs from 0 to 1." }
      - { name: z_score, data_type: double, description: "`smoothed`, scaled to a mean of 0 and a standard deviation of 1." }
      - { name: is_interpolated, data_type: boolean, description: The day lies on a line between the middle days of weeks. }
      - { name: is_assumed, data_type: boolean, description: '{{ doc("is_assumed") }}' }

  - name: query_features
    description: Like `query_features_as_of`, with everything that is loaded.
    data_tests:
      - always:
          name: scaled_volumes_lie_between_0_and_1
          arguments: { condition: min_max between 0 and 1 }
    columns: *features

  - name: query_selection_as_of
    description: >-
      One row for each series in `query_features_as_of(day)`: how it relates to the signal `target`
      in its own location, and whether it is among that location's best `n_queries`.
    data_tests:
      - grain: { arguments: { columns: [source, kind, query, location], call: (current_date) } }
    columns:
      - *source
      - *kind
      - *query
      - *location
      - { name: n_weeks, data_type: bigint, description: Typical weeks that it shares with the target. }
      - { name: correlation, data_type: double, description: "Pearson's, over those weeks, if there are ten." }
      - { name: similarity, data_type: double, description: "To influenza, from a loaded table or `fluhouse fetch similarity`." }
      - { name: similarity_rank, data_type: double, description: "From 0 for the least similar of its source and location, to 1." }
      - { name: loaded_deceptiveness, data_type: double, description: From a loaded table. }
      - { name: wikipedia_deceptiveness, data_type: double, description: From the article with this query or title. }
      - { name: similarity_deceptiveness, data_type: double, description: "From `similarity_rank`: 0.05 for the most similar, to 0.95." }
      - { name: score, data_type: double, description: "`correlation` plus `similarity_rank`, which counts as 0.5 if it is unknown." }
      - { name: is_selected, data_type: boolean, description: It reaches `min_correlation` and has one of the highest scores. }

  - name: wikipedia_distances
    description: One row for each article whose links are loaded, and each of those links and itself.
    data_tests:
      - grain: { arguments: { columns: [root, article] } }
    columns:
      - { name: root, data_type: varchar, description: The article that links. }
      - { name: article, data_type: varchar, description: The article linked to. }
      - { name: query, data_type: varchar, description: Its title as a search query. }
      - { name: distance, data_type: integer, description: "Levels of categories that both climb until they share one: 1 to 7, or 8 if they do not." }
      - { name: deceptiveness, data_type: double, description: "0.05 at distance 1, rising evenly to 0.95 at 7." }
