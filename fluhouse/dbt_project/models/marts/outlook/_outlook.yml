models:
  - name: intensity_thresholds_as_of
    description: >-
      One row for each series with an earlier season, with the moving epidemic method's thresholds
      for the season of `day`, from up to ten earlier ones as they were known on that day. A season
      counts if four fifths of its weeks are known and typical. With under three, they are null.
    data_tests:
      - grain: { arguments: { columns: [signal, location], call: (current_date) } }
      - always:
          arguments:
            condition: epidemic <= medium and medium <= high and high <= very_high
            call: (current_date)
    columns:
      - { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - { name: location, data_type: varchar, description: '{{ doc("location") }}' }
      - { name: n_seasons, data_type: bigint, description: How many seasons they come from. }
      - { name: first_season, data_type: varchar, description: The first of them. }
      - { name: last_season, data_type: varchar, description: The last of them. }
      - { name: epidemic, data_type: double, description: "Above it the epidemic has begun. Null if the seasons had no quiet weeks before theirs." }
      - { name: medium, data_type: double, description: "The 40% level of those seasons' highest weeks." }
      - { name: high, data_type: double, description: Their 90% level. }
      - { name: very_high, data_type: double, description: Their 97.5% level. }

  - name: activity_as_of
    description: >-
      One row for each weekly series, with its newest week on `day`: how high it is against the
      place's own earlier seasons, and how it has changed over two weeks.
    data_tests:
      - grain: { arguments: { columns: [signal, location], call: (current_date) } }
    columns:
      - { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - { name: location, data_type: varchar, description: '{{ doc("location") }}' }
      - { name: date, data_type: date, description: '{{ doc("date") }}' }
      - { name: reported, data_type: double, description: The value as it stood. }
      - { name: is_assumed, data_type: boolean, description: '{{ doc("is_assumed") }}' }
      - { name: expected, data_type: double, description: "What `backfill_as_of` expects it to reach, or else the report." }
      - { name: lower_90, data_type: double, description: "The lower end of that estimate's 90% interval." }
      - { name: upper_90, data_type: double, description: The upper end. }
      - { name: two_weeks_before, data_type: double, description: The expected value two weeks earlier. }
      - { name: change, data_type: double, description: "The change since then: 0.25 is a rise of 25%. Null from zero, and for too few cases." }
      - { name: trend, data_type: varchar, description: "steady within 10%, too few to tell within 10 cases, else rising or falling. Fast is 1.5 times or more." }
      - { name: n_seasons, data_type: bigint, description: The earlier seasons behind `intensity`. }
      - { name: intensity, data_type: varchar, description: "baseline, low, medium, high or very high, by `intensity_thresholds_as_of`." }

  - name: rise_chances_as_of
    description: >-
      One row for each series and model, from its newest forecast on `day` if that has seen the
      newest week: the chance that the value two weeks after the newest week lies above what that week is expected to reach.
    data_tests:
      - grain: { arguments: { columns: [signal, location, model_id], call: (current_date) } }
    columns:
      - { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - { name: location, data_type: varchar, description: '{{ doc("location") }}' }
      - { name: model_id, data_type: varchar, description: '{{ doc("model_id") }}' }
      - { name: basis, data_type: varchar, description: '{{ doc("basis") }}' }
      - { name: reference_date, data_type: date, description: '{{ doc("reference_date") }}' }
      - { name: run_id, data_type: varchar, description: '{{ doc("run_id") }}' }
      - { name: newest_week, data_type: date, description: The last day of the newest known week. }
      - { name: expected, data_type: double, description: What that week is expected to reach. }
      - { name: target_end_date, data_type: date, description: The last day of the week two weeks on. }
      - { name: chance_of_rise, data_type: double, description: "The chance that it is higher, read between the quantiles and never beyond the outermost." }
      - { name: chance_of_fall, data_type: double, description: The chance that it is lower. }
