models:
  - name: scores
    description: One row for each forecast on show whose truth is known, against the latest truth.
    data_tests:
      - always:
          name: incomplete_forecasts_have_no_wis
          arguments: { condition: not has_missing_levels or wis is null }
    columns: &scores
      - &model_id { name: model_id, data_type: varchar, description: '{{ doc("model_id") }}' }
      - &signal { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - &location { name: location, data_type: varchar, description: '{{ doc("location") }}' }
      - &reference_date { name: reference_date, data_type: date, description: '{{ doc("reference_date") }}' }
      - { name: cutoff, data_type: date, description: '{{ doc("cutoff") }}' }
      - &basis { name: basis, data_type: varchar, description: '{{ doc("basis") }}' }
      - &run_id { name: run_id, data_type: varchar, description: '{{ doc("run_id") }}' }
      - { name: target, data_type: varchar, description: What was forecast; see `predictions`. }
      - &horizon { name: horizon, data_type: integer, description: Weeks after `reference_date`. }
      - &target_end_date { name: target_end_date, data_type: date, description: Last day of the week forecast. }
      - &observed { name: observed, data_type: double, description: "The true value. For `rate_change`, the change per 100,000." }
      - { name: observed_category, data_type: varchar, description: "The true category or week. Tied weeks have commas between them." }
      - &has_missing_levels { name: has_missing_levels, data_type: boolean, description: "It lacks some of the 23 levels, so it has no WIS." }
      - &wis { name: wis, data_type: double, description: Weighted interval score over FluSight's 23 levels. Lower is better. }
      - &dispersion { name: dispersion, data_type: double, description: The part of WIS due to the intervals' width. }
      - &overprediction { name: overprediction, data_type: double, description: The part due to forecasting too high. }
      - &underprediction { name: underprediction, data_type: double, description: The part due to forecasting too low. }
      - &error { name: error, data_type: double, description: The median minus the observed value. }
      - &ae_median { name: ae_median, data_type: double, description: The size of that error. }
      - &wis_log { name: wis_log, data_type: double, description: Like `wis` on log(1 + x). }
      - &dispersion_log { name: dispersion_log, data_type: double, description: Like `dispersion` on log(1 + x). }
      - &overprediction_log { name: overprediction_log, data_type: double, description: Like `overprediction` on log(1 + x). }
      - &underprediction_log { name: underprediction_log, data_type: double, description: Like `underprediction` on log(1 + x). }
      - &error_log { name: error_log, data_type: double, description: Like `error` on log(1 + x). }
      - &ae_median_log { name: ae_median_log, data_type: double, description: Like `ae_median` on log(1 + x). }
      - &coverage_50 { name: coverage_50, data_type: boolean, description: The central 50% interval holds the truth. }
      - &coverage_90 { name: coverage_90, data_type: boolean, description: The central 90% interval holds the truth. }
      - &coverage_95 { name: coverage_95, data_type: boolean, description: The central 95% interval holds the truth. }
      - &log_score { name: log_score, data_type: double, description: "For a pmf, the log of the truth's probability, at least -10. Higher is better." }
      - &multibin { name: multibin_log_score, data_type: double, description: "The same with five bins, or one week, on either side." }
      - &crps { name: crps, data_type: double, description: "For samples, the continuous ranked probability score." }
      - { name: rps, data_type: double, description: "For `rate_change`, the ranked probability score." }

  - name: energy_scores
    description: >-
      One row for each model, round, basis and location with samples, scored as whole paths over the horizons
      whose truth is known. A row without a location scores all of the round's places at once, except
      those that contain others, if their samples are numbered alike. Lower is better.
    data_tests:
      - grain:
          arguments:
            columns: [model_id, signal, basis, reference_date, location]
            nullable: [location]
    columns:
      - { name: model_id, data_type: varchar, description: '{{ doc("model_id") }}' }
      - { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - { name: basis, data_type: varchar, description: '{{ doc("basis") }}' }
      - { name: reference_date, data_type: date, description: '{{ doc("reference_date") }}' }
      - { name: location, data_type: varchar, description: "The place, or null for all of them together." }
      - { name: n_values, data_type: bigint, description: Horizons times places. }
      - { name: n_samples, data_type: bigint, description: The number of paths. }
      - { name: energy_score, data_type: double, description: "In the signal's unit, against the latest truth. For one value it is the CRPS." }

  - name: scores_as_of
    description: Like `scores`, against the truth that was known on `day`.
    data_tests:
      - always:
          name: no_score_precedes_its_truth
          arguments: { condition: "target_end_date <= date '2015-02-13'", call: "('2015-02-13')" }
    columns: *scores

  - name: evaluation_scores
    description: One row for each evaluation set and weekly forecast in it, against the set's truth.
    data_tests:
      - grain:
          arguments:
            columns: [evaluation_set, model_id, basis, location, reference_date, horizon]
    columns:
      - { name: evaluation_set, data_type: varchar, description: '{{ doc("evaluation_set") }}' }
      - *model_id
      - *signal
      - *location
      - *reference_date
      - *basis
      - *run_id
      - *horizon
      - *target_end_date
      - *observed
      - *has_missing_levels
      - *wis
      - *dispersion
      - *overprediction
      - *underprediction
      - *error
      - *ae_median
      - *wis_log
      - *dispersion_log
      - *overprediction_log
      - *underprediction_log
      - *error_log
      - *ae_median_log
      - *coverage_50
      - *coverage_90
      - *coverage_95
      - *log_score
      - *multibin
      - *crps
      - { name: reference_wis, data_type: double, description: The reference model's WIS on the same task. }
      - { name: reference_wis_log, data_type: double, description: The same on log(1 + x). }

  - name: unscored_forecasts
    description: One row for each forecast that is kept out of every score, with the reason.
    data_tests:
      - grain:
          arguments: { columns: [run_id, location, target, horizon], nullable: [horizon] }
    columns:
      - *model_id
      - *signal
      - *location
      - *reference_date
      - *basis
      - { name: target, data_type: varchar, description: What was forecast; see `predictions`. }
      - *horizon
      - *run_id
      - { name: cause, data_type: varchar, description: "`late`, `what-if`, `known` or `outside its season`." }
      - { name: reason, data_type: varchar, description: "The cause in words, with its dates." }
