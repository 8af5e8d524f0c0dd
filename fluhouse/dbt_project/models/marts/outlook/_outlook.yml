models:
  - name: intensity_thresholds_as_of
    description: >-
      One row for each series with an earlier season, with the moving epidemic method's thresholds
      for the season of `day`, from up to ten earlier ones as they were known on that day. A season
      counts if four fifths of its weeks are known and typical. With under three, they are null.
      A year-round disease has percentiles of its last 104 typical weeks instead, if it has 78.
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
      - { name: method, data_type: varchar, description: "moving epidemic, or percentiles: the 20th, 50th, 80th and 95th." }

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
      - { name: a_year_ago, data_type: double, description: The value 52 weeks before. }
      - { name: week_under_limit, data_type: date, description: "A newer week that was reported only as under a limit. Level and trend are then null." }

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
      - { name: expected, data_type: double, description: "What that week is expected to reach, as a whole number if it is a count." }
      - { name: target_end_date, data_type: date, description: The last day of the week two weeks on. }
      - { name: chance_of_rise, data_type: double, description: "The chance that it is higher, read between the quantiles and never beyond the outermost." }
      - { name: chance_of_fall, data_type: double, description: The chance that it is lower. }

  - name: signal_assumptions
    description: >-
      One row for each signal, with what its levels, reproduction number and beds rest on. Each can
      be set under `[signals.NAME]`.
    data_tests:
      - grain: { arguments: { columns: [signal] } }
    columns:
      - { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - { name: is_year_round, data_type: boolean, description: "It has no single winter wave, so its levels are percentiles." }
      - { name: levels_from, data_type: date, description: "Earlier weeks set no level, and are left off the briefing's chart." }
      - { name: generation_days, data_type: double, description: "The mean generation interval." }
      - { name: generation_sd_days, data_type: double, description: "Its standard deviation." }
      - { name: inpatients, data_type: varchar, description: "For admissions, the signal of the patients in hospital." }
      - { name: stay_days, data_type: double, description: "For admissions, the mean length of stay." }

  - name: forecasts_as_of
    description: >-
      One row for each series, model and week after the newest known one, from the model's newest
      round that was due by `day`.
    data_tests:
      - grain: { arguments: { columns: [signal, location, model_id, target_end_date], call: (current_date) } }
    columns:
      - { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - { name: location, data_type: varchar, description: '{{ doc("location") }}' }
      - { name: model_id, data_type: varchar, description: '{{ doc("model_id") }}' }
      - { name: role, data_type: varchar, description: "own, hub ensemble, team or baseline." }
      - { name: preference, data_type: bigint, description: "1 for the model that speaks for the series: not a baseline, then the freshest, then by `models` under [weekly]." }
      - { name: reference_date, data_type: date, description: '{{ doc("reference_date") }}' }
      - { name: run_id, data_type: varchar, description: '{{ doc("run_id") }}' }
      - { name: newest_week, data_type: date, description: "The last day of the series' newest known week." }
      - { name: has_seen_newest_week, data_type: boolean, description: "The forecast was made after that week was reported." }
      - { name: target_end_date, data_type: date, description: "The last day of the week that is forecast." }
      - { name: lower_95, data_type: double, description: "The lower end of the forecast's 95% interval." }
      - { name: lower_50, data_type: double, description: "The lower end of its 50% interval." }
      - { name: median, data_type: double, description: "Its median." }
      - { name: upper_50, data_type: double, description: "The upper end of its 50% interval." }
      - { name: upper_95, data_type: double, description: "The upper end of its 95% interval." }

  - name: seasons_as_of
    description: >-
      One row for each weekly series whose newest week on `day` lies in or after a season, with that
      season's reports so far. A season runs from week 40 to week 20.
    data_tests:
      - grain: { arguments: { columns: [signal, location], call: (current_date) } }
    columns:
      - { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - { name: location, data_type: varchar, description: '{{ doc("location") }}' }
      - { name: season, data_type: varchar, description: "Such as 2024/25." }
      - { name: first_week, data_type: date, description: "The last day of the season's first week." }
      - { name: last_week, data_type: date, description: "The same of the newest known week, or of the season's last." }
      - { name: n_missing_weeks, data_type: bigint, description: "How many weeks between them have no report." }
      - { name: total, data_type: double, description: "For a count of events, the sum of the reports." }
      - { name: total_a_year_ago, data_type: double, description: "The same 52 weeks before. Null if a week is missing." }
      - { name: highest_week, data_type: date, description: "The week of the highest report." }
      - { name: highest, data_type: double, description: "That report." }

  - name: season_forecasts_as_of
    description: >-
      One row for each series and model whose newest round that was due by `day` forecasts the
      season's peak or total.
    data_tests:
      - grain: { arguments: { columns: [signal, location, model_id], call: (current_date) } }
    columns:
      - { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - { name: location, data_type: varchar, description: '{{ doc("location") }}' }
      - { name: model_id, data_type: varchar, description: '{{ doc("model_id") }}' }
      - { name: height, data_type: double, description: "The median of the season's highest week, past or to come." }
      - { name: height_lower_95, data_type: double, description: "The lower end of its 95% interval." }
      - { name: height_upper_95, data_type: double, description: "The upper end." }
      - { name: total, data_type: double, description: "The median of the season's total." }
      - { name: total_lower_95, data_type: double, description: "The lower end of its 95% interval." }
      - { name: total_upper_95, data_type: double, description: "The upper end." }
      - { name: last_week, data_type: date, description: "The last day of the season's last week." }
      - { name: chance_peaked, data_type: double, description: "The chance that the peak lies in a week that is known already." }
      - { name: peak_from, data_type: date, description: "The first of the fewest coming weeks that probably hold the peak. Null if none do." }
      - { name: peak_to, data_type: date, description: "The last of them." }
      - { name: chance_in_those_weeks, data_type: double, description: "The chance that they hold it." }
