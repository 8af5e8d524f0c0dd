models:
  - name: predictions
    description: >-
      One row for each value of each forecast on show: for a model, round, basis, location, target
      and horizon, that of the exported run or else of the newest. A what-if gives way to any other.
    data_tests:
      - always:
          name: predictions_use_the_hubverse_output_types
          arguments: { condition: "output_type in ('quantile', 'mean', 'median', 'pmf', 'sample')" }
    columns:
      - &model_id { name: model_id, data_type: varchar, description: '{{ doc("model_id") }}' }
      - &signal { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - &location { name: location, data_type: varchar, description: '{{ doc("location") }}' }
      - &reference_date { name: reference_date, data_type: date, description: '{{ doc("reference_date") }}' }
      - &cutoff { name: cutoff, data_type: date, description: '{{ doc("cutoff") }}' }
      - &basis { name: basis, data_type: varchar, description: '{{ doc("basis") }}' }
      - &target
        name: target
        data_type: varchar
        description: incidence, peak_week, peak_height, season_total, onset_week or rate_change.
      - &horizon { name: horizon, data_type: integer, description: Weeks after `reference_date`. }
      - &target_end_date { name: target_end_date, data_type: date, description: Last day of the week forecast. }
      - &output_type { name: output_type, data_type: varchar, description: "quantile, mean, median, pmf or sample." }
      - &output_type_id { name: output_type_id, data_type: varchar, description: "As text: the level, the sample, the category, a week's last day or a bin's start." }
      - &value { name: value, data_type: double, description: "A value in the signal's unit, or a probability." }
      - &run_id { name: run_id, data_type: varchar, description: '{{ doc("run_id") }}' }

  - name: prediction_history
    description: One row for each value of every forecast ever stored, superseded ones too.
    data_tests:
      - always:
          name: horizon_0_is_the_reference_week
          arguments: { condition: "(horizon = 0) = (target_end_date = reference_date)" }
    columns:
      - *model_id
      - *signal
      - *location
      - *reference_date
      - *cutoff
      - *basis
      - *target
      - *horizon
      - *target_end_date
      - *output_type
      - *output_type_id
      - *value
      - *run_id
      - &is_shown { name: is_shown, data_type: boolean, description: It is in `predictions`. }

  - name: prediction_components
    description: One row for each weekly forecast on show, and each part that it was made from.
    data_tests:
      - always:
          name: components_have_a_week
          arguments: { condition: target_end_date is not null }
    columns:
      - *model_id
      - *signal
      - *location
      - *reference_date
      - *basis
      - *horizon
      - *target_end_date
      - { name: component, data_type: varchar, description: The part's name; see the model's page. }
      - { name: value, data_type: double, description: Its value. }
      - *run_id

  - name: sikjalpha_predictors
    description: One row for each forecast on show of a SIkJalpha model, and each of its predictors.
    data_tests:
      - always:
          name: predictors_are_not_negative
          arguments: { condition: value >= 0 }
    columns:
      - *model_id
      - *signal
      - *location
      - *reference_date
      - *basis
      - *horizon
      - *target_end_date
      - { name: value, data_type: double, description: "The predictor's projection, in the signal's unit." }
      - *run_id
      - { name: mu, data_type: double, description: The share of infections that lead to an admission. }
      - { name: lag_days, data_type: integer, description: How many of the newest days its fit left out. }
      - { name: alpha, data_type: double, description: The weight of a day relative to the next. }

  - name: prediction_variances
    description: One row for each forecast on show of a neural network, with its variance in two parts.
    data_tests:
      - always:
          name: variances_are_not_negative
          arguments: { condition: "least(data_variance, model_variance) >= 0" }
    columns:
      - *model_id
      - *signal
      - *location
      - *reference_date
      - *basis
      - *horizon
      - *target_end_date
      - *run_id
      - { name: data_variance, data_type: double, description: "From noise in the data, in the signal's unit squared." }
      - { name: model_variance, data_type: double, description: From doubt about the network's weights. }

  - name: sensor_readings
    description: One row for each forecast on show of `fusion`, and each sensor at its location.
    data_tests:
      - always:
          name: readings_are_finite
          arguments: { condition: isfinite(reading) }
    columns:
      - *model_id
      - *signal
      - *location
      - *reference_date
      - *basis
      - *horizon
      - *target_end_date
      - *run_id
      - { name: sensor, data_type: varchar, description: The sensor's or the model's name. }
      - { name: reading, data_type: double, description: "Its estimate, from what was known on the round's cutoff." }
      - { name: observed, data_type: double, description: The latest value. }
      - { name: error, data_type: double, description: "`reading` minus `observed`." }

  - name: prediction_locations
    description: One row for each run and location that it was asked for.
    data_tests:
      - grain: { arguments: { columns: [run_id, location] } }
    columns:
      - *run_id
      - *model_id
      - *signal
      - *location
      - *reference_date
      - *cutoff
      - *basis
      - { name: season, data_type: varchar, description: The season of the reference date. }
      - { name: status, data_type: varchar, description: "forecast, skipped or failed." }
      - { name: reason, data_type: varchar, description: Why it was skipped or how it failed. }
      - { name: last_observed, data_type: date, description: The newest week that the model saw. }
      - { name: gap_weeks, data_type: integer, description: How many weeks older that was than usual. }
      - { name: is_exported, data_type: boolean, description: It is in the round's last exported submission. }
      - { name: is_newest, data_type: boolean, description: No other run of it was made or asked for since. }
      - { name: is_shown, data_type: boolean, description: "Some of it is in `predictions`, or nothing has taken its place." }
      - &is_what_if { name: is_what_if, data_type: boolean, description: "It was made afterwards, as of a day before the cutoff." }

  - name: prediction_runs
    description: "One row for each run: one model on one round, with one set of inputs."
    data_tests:
      - grain: { arguments: { columns: [run_id] } }
    columns:
      - { name: run_id, data_type: varchar, description: The run's key. }
      - { name: load_id, data_type: integer, description: "The file, for another team's forecast." }
      - *model_id
      - *signal
      - *reference_date
      - *cutoff
      - &mode { name: mode, data_type: varchar, description: "What was asked for: vintage, final or external." }
      - { name: parameters, data_type: varchar, description: "The model's settings and the horizons, as JSON." }
      - { name: seed, data_type: bigint, description: The random seed. }
      - { name: code_version, data_type: varchar, description: The release and a digest of the code and the libraries. }
      - name: input_fingerprint
        data_type: varchar
        description: A digest of code, settings and data. Runs that share it give equal forecasts.
      - { name: assumed_inputs, data_type: "varchar[]", description: Other signals of which it saw assumed values. }
      - { name: notes, data_type: "varchar[]", description: What the model had to say. }
      - { name: seconds, data_type: double, description: Time spent in the model. }
      - { name: created_at, data_type: timestamp, description: "When it was stored, in UTC." }
      - { name: n_locations, data_type: bigint, description: Locations with a forecast. }
      - { name: skipped_locations, data_type: "varchar[]", description: Those skipped; see `prediction_locations`. }
      - { name: failed_locations, data_type: "varchar[]", description: Those on which the model failed. }
      - { name: max_gap_weeks, data_type: integer, description: The longest gap among those forecast. }
      - { name: is_shown, data_type: boolean, description: Some of it is in `predictions`. }
      - *is_what_if
      - { name: made_by, data_type: varchar, description: "Who made it: FLUHOUSE_USER, a workflow's actor, or the login. Null before store format 5." }
      - { name: data_digest, data_type: varchar, description: "A digest of all the data that the model read, as known on the cutoff." }

  - name: prediction_diagnostics
    description: One row for each number that a model gave about one of its runs.
    data_tests:
      - grain: { arguments: { columns: [run_id, diagnostic, item] } }
    columns:
      - *run_id
      - *model_id
      - *signal
      - *reference_date
      - *mode
      - *is_shown
      - { name: diagnostic, data_type: varchar, description: "Such as `member_weight` or `interval_stretch`." }
      - { name: item, data_type: varchar, description: "The member, interval or feature." }
      - { name: value, data_type: double, description: The number. }

  - name: feature_importances
    description: One row for each run on show of a tree model, and each of its features.
    data_tests:
      - always:
          name: importances_are_shares
          arguments: { condition: importance between 0 and 1 }
    columns:
      - *run_id
      - *model_id
      - *signal
      - *reference_date
      - *mode
      - { name: feature, data_type: varchar, description: "See `feature_catalog`, and the model's page for those it adds." }
      - { name: importance, data_type: double, description: Its share of the gain of all splits. }
