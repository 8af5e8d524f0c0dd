models:
  - name: chances_above_as_of
    description: >-
      One row for each location and coming week, with the chance that a signal lies above
      `threshold`, by the preferred forecast on `day` or by that of `model`. With `in_beds`, the
      signal is admissions and the threshold is beds in use.
    data_tests:
      - grain: { arguments: { columns: [location, target_end_date], call: "(current_date, 'flu_admissions', 100)" } }
      - always: { arguments: { condition: "chance between 0 and 1 and chance_by_then between chance and 1", call: "(current_date, 'flu_admissions', 100)" } }
    columns:
      - { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - { name: location, data_type: varchar, description: '{{ doc("location") }}' }
      - { name: model_id, data_type: varchar, description: '{{ doc("model_id") }}' }
      - { name: reference_date, data_type: date, description: '{{ doc("reference_date") }}' }
      - { name: target_end_date, data_type: date, description: "The last day of the week that is forecast." }
      - { name: chance, data_type: double, description: "The chance that this week lies above the threshold." }
      - { name: chance_by_then, data_type: double, description: "The chance that this week or an earlier row's week does." }
      - { name: has_paths, data_type: boolean, description: "`chance_by_then` comes from the forecast's sample paths. Otherwise it is an approximation." }

  - name: user_thresholds
    description: >-
      One row for each `[thresholds.NAME]` in fluhouse.toml.
    data_tests:
      - grain: { arguments: { columns: [name] } }
    columns:
      - { name: name, data_type: varchar, description: "The threshold's name." }
      - { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - { name: places, data_type: "varchar[]", description: "Where it applies. Null for everywhere." }
      - { name: value, data_type: double, description: "The number to watch for." }
      - { name: is_in_beds, data_type: boolean, description: "The value is beds in use, and the signal is admissions." }
      - { name: alert_chance, data_type: double, description: "The chance of passing it within four weeks at which there is an alert." }

  - name: threshold_chances_as_of
    description: >-
      Like `chances_above_as_of`, for each of `user_thresholds`.
    data_tests:
      - grain: { arguments: { columns: [name, location, target_end_date], call: (current_date) } }
    columns:
      - { name: name, data_type: varchar, description: "The threshold's name." }
      - { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - { name: location, data_type: varchar, description: '{{ doc("location") }}' }
      - { name: model_id, data_type: varchar, description: '{{ doc("model_id") }}' }
      - { name: reference_date, data_type: date, description: '{{ doc("reference_date") }}' }
      - { name: target_end_date, data_type: date, description: "The last day of the week that is forecast." }
      - { name: chance, data_type: double, description: "The chance that this week lies above the threshold." }
      - { name: chance_by_then, data_type: double, description: "The chance that this week or an earlier row's week does." }
      - { name: has_paths, data_type: boolean, description: "`chance_by_then` comes from the forecast's sample paths. Otherwise it is an approximation." }

  - name: growth_as_of
    description: >-
      One row for each weekly series with three of its five newest weeks on `day`, and for a count
      ten cases, for a rate no zero in them: how fast it grew into its newest week. `generation` and `generation_sd`
      give another generation interval, in days.
    data_tests:
      - grain: { arguments: { columns: [signal, location], call: (current_date) } }
    columns:
      - { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - { name: location, data_type: varchar, description: '{{ doc("location") }}' }
      - { name: date, data_type: date, description: '{{ doc("date") }}' }
      - { name: growth_per_week, data_type: double, description: "The weekly change of its logarithm: 0.69 is a doubling each week." }
      - { name: lower_90, data_type: double, description: "The lower end of that rate's 90% interval." }
      - { name: upper_90, data_type: double, description: "The upper end." }
      - { name: doubling_days, data_type: double, description: "The days in which it doubles at that rate. Null unless it grows." }
      - { name: halving_days, data_type: double, description: "The days in which it halves. Null unless it shrinks." }
      - { name: generation_days, data_type: double, description: "The mean generation interval that is assumed." }
      - { name: generation_sd_days, data_type: double, description: "Its standard deviation." }
      - { name: reproduction_number, data_type: double, description: "R at that growth. It tells of infections some days before the week." }
      - { name: reproduction_lower_90, data_type: double, description: "R at `lower_90`." }
      - { name: reproduction_upper_90, data_type: double, description: "R at `upper_90`." }

  - name: beds_as_of
    description: >-
      One row for each series of admissions and week, from the newest known on `day` on: the beds in
      use. A series needs patients in hospital, or `stay_days`.
    data_tests:
      - grain: { arguments: { columns: [signal, location, date], call: (current_date) } }
    columns:
      - { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - { name: location, data_type: varchar, description: '{{ doc("location") }}' }
      - { name: date, data_type: date, description: '{{ doc("date") }}' }
      - { name: is_forecast, data_type: boolean, description: "The week is not known yet." }
      - { name: method, data_type: varchar, description: "reported, or admissions times a ratio from the last four weeks' patients in hospital or from the length of stay." }
      - { name: beds_per_admission, data_type: double, description: "That ratio: beds in use for each weekly admission." }
      - { name: beds, data_type: double, description: "The report, the estimate, or the forecast's median." }
      - { name: lower_95, data_type: double, description: "The lower end of the forecast's 95% interval." }
      - { name: upper_95, data_type: double, description: "The upper end." }

  - name: together_as_of
    description: >-
      One row for each location and week that all of `parts` have on `day`, by default the
      admissions of flu, COVID-19 and RSV: their sum as reported, and then as forecast by adding one
      model's sample paths.
    data_tests:
      - grain: { arguments: { columns: [location, date], call: (current_date) } }
    columns:
      - { name: location, data_type: varchar, description: '{{ doc("location") }}' }
      - { name: date, data_type: date, description: '{{ doc("date") }}' }
      - { name: is_forecast, data_type: boolean, description: "The week is not known yet." }
      - { name: value, data_type: double, description: "The sum of the reports, or the forecast's median." }
      - { name: lower_95, data_type: double, description: "The lower end of the forecast's 95% interval." }
      - { name: upper_95, data_type: double, description: "The upper end." }

  - name: groups_as_of
    description: >-
      One row for each group and location in the newest week that the location's groups have on
      `day`, with its rate and its forecast for two weeks on. `only_signal` names the parent.
    data_tests:
      - grain: { arguments: { columns: [signal, location], call: (current_date) } }
    columns:
      - { name: parent_signal, data_type: varchar, description: "The signal for everyone." }
      - { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - { name: location, data_type: varchar, description: '{{ doc("location") }}' }
      - { name: stratifier, data_type: varchar, description: "What the group is a part by, such as age." }
      - { name: stratum, data_type: varchar, description: "Which part." }
      - { name: age_from, data_type: integer, description: "An age band's first year." }
      - { name: age_to, data_type: integer, description: "Its last year. Null if the band is open." }
      - { name: is_finest, data_type: boolean, description: "No other band lies within this one." }
      - { name: date, data_type: date, description: '{{ doc("date") }}' }
      - { name: reported, data_type: double, description: "The value as it stood." }
      - { name: per_100000, data_type: double, description: "That value for 100,000 of the group's people, if their number is known." }
      - { name: model_id, data_type: varchar, description: '{{ doc("model_id") }}' }
      - { name: target_end_date, data_type: date, description: "The last day of the week that is forecast." }
      - { name: median, data_type: double, description: "The forecast's median." }
      - { name: lower_95, data_type: double, description: "The lower end of the forecast's 95% interval." }
      - { name: upper_95, data_type: double, description: "The upper end." }

  - name: alerts_as_of
    description: >-
      One row for each thing that is unusual on `day`. docs/alerts.md has the
      rules.
    data_tests:
      - grain: { arguments: { columns: [signal, location, kind, threshold], nullable: [location, threshold], call: (current_date) } }
    columns:
      - { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - { name: location, data_type: varchar, description: "The place. Null for a feed that is stale as a whole." }
      - { name: kind, data_type: varchar, description: "stale, record, above forecast, threshold or level." }
      - { name: message, data_type: varchar, description: "What happened, in sentences." }
      - { name: date, data_type: date, description: "The week that it is about, or for a threshold the round." }
      - { name: threshold, data_type: varchar, description: "The name of the user's threshold." }
      - { name: value, data_type: double, description: "The week's report." }
      - { name: compared_with, data_type: double, description: "The forecast's median, or the old record." }

  - name: sent_alerts
    description: >-
      One row for each alert and address that it reached. An alert is sent only once.
    data_tests:
      - grain: { arguments: { columns: [signal, location, kind, threshold, date, address_digest], nullable: [location, threshold] } }
    columns:
      - { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - { name: location, data_type: varchar, description: "The place. Null for a whole feed." }
      - { name: kind, data_type: varchar, description: "As in `alerts_as_of`." }
      - { name: threshold, data_type: varchar, description: "The name of the user's threshold." }
      - { name: date, data_type: date, description: "As in `alerts_as_of`." }
      - { name: message, data_type: varchar, description: "What was sent." }
      - { name: address_digest, data_type: varchar, description: "A digest of the address, which may hold a secret." }
      - { name: sent_at, data_type: timestamp, description: "When, in UTC." }
