models:
  - name: evaluation_sets
    description: One row for each signal and season with forecasts, each further hub of it, and each set in fluhouse.toml.
    data_tests:
      - grain: { arguments: { columns: [evaluation_set] } }
    columns:
      - { name: evaluation_set, data_type: varchar, description: "The name, such as `wili 2017/18`." }
      - &signal { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - { name: first_date, data_type: date, description: The first reference date. }
      - { name: last_date, data_type: date, description: The last reference date. }
      - { name: locations, data_type: "varchar[]", description: The locations. Null means all. }
      - { name: excluded_locations, data_type: "varchar[]", description: Locations left out. }
      - { name: horizons, data_type: "integer[]", description: The horizons. Null means all from 0. }
      - { name: truth_as_of, data_type: date, description: The day of the truth. Null means the latest. }
      - { name: truth_age_weeks, data_type: integer, description: "If given, the truth is each week's value this long after its first report was due." }
      - { name: reference_model, data_type: varchar, description: The model that others are divided by. }
      - { name: is_configured, data_type: boolean, description: It comes from fluhouse.toml. }
      - { name: hub, data_type: varchar, description: The hub whose levels and deadlines it goes by. }
      - { name: is_only_its_hub, data_type: boolean, description: It holds only what that hub asks for. }

  - name: leaderboard
    description: >-
      One row for each evaluation set, model and basis, on the tasks that the model shares with the
      reference. Cancelled rounds are left out.
    data_tests:
      - grain: { arguments: { columns: [evaluation_set, model_id, basis] } }
    columns:
      - &evaluation_set { name: evaluation_set, data_type: varchar, description: '{{ doc("evaluation_set") }}' }
      - *signal
      - &model_id { name: model_id, data_type: varchar, description: '{{ doc("model_id") }}' }
      - { name: basis, data_type: varchar, description: '{{ doc("basis") }}' }
      - { name: n_forecasts, data_type: bigint, description: Forecasts scored. }
      - { name: wis, data_type: double, description: Mean weighted interval score. }
      - { name: relative_wis, data_type: double, description: That over the reference's. Under 1 beats it. }
      - { name: relative_skill, data_type: double, description: Pairwise relative skill among the set's models. The reference has 1. }
      - { name: dispersion, data_type: double, description: Mean part of WIS due to width. }
      - { name: overprediction, data_type: double, description: Mean part due to forecasting too high. }
      - { name: underprediction, data_type: double, description: Mean part due to forecasting too low. }
      - { name: mae, data_type: double, description: Mean absolute error of the median. }
      - { name: rmse, data_type: double, description: Root mean squared error of the median. }
      - { name: bias, data_type: double, description: Mean of the median minus the truth. }
      - { name: wis_log, data_type: double, description: Like `wis` on log(1 + x). }
      - { name: relative_wis_log, data_type: double, description: Like `relative_wis` on log(1 + x). }
      - { name: relative_skill_log, data_type: double, description: Like `relative_skill` on log(1 + x). }
      - { name: dispersion_log, data_type: double, description: Like `dispersion` on log(1 + x). }
      - { name: overprediction_log, data_type: double, description: Like `overprediction` on log(1 + x). }
      - { name: underprediction_log, data_type: double, description: Like `underprediction` on log(1 + x). }
      - { name: mae_log, data_type: double, description: Like `mae` on log(1 + x). }
      - { name: rmse_log, data_type: double, description: Like `rmse` on log(1 + x). }
      - { name: bias_log, data_type: double, description: Like `bias` on log(1 + x). }
      - { name: coverage_50, data_type: double, description: Share of 50% intervals that held the truth. }
      - { name: coverage_90, data_type: double, description: Share of 90% intervals that held the truth. }
      - { name: coverage_95, data_type: double, description: Share of 95% intervals that held the truth. }
      - &log_score { name: log_score, data_type: double, description: Mean log score of a pmf. Higher is better. }
      - &multibin { name: multibin_log_score, data_type: double, description: Its mean multibin log score. }
      - { name: crps, data_type: double, description: Mean CRPS of samples. }
      - { name: n_incomplete, data_type: bigint, description: Forecasts left unscored for missing levels. }
      - { name: has_assumed_inputs, data_type: boolean, description: Some run saw assumed values of another signal. }
      - { name: reference_model, data_type: varchar, description: The model that others are divided by. }
      - { name: n_left_out, data_type: bigint, description: Its forecasts that count for nothing here because the reference lacks their tasks. }
      - name: task_share
        data_type: double
        description: Its share of the reference's tasks, or without a reference, of anyone's.
      - &is_ranked { name: is_ranked, data_type: boolean, description: "That is 0.75 or more. The others are listed last." }
      - { name: relative_wis_lower_95, data_type: double, description: "The lower end of the 95% interval of `relative_wis`, as in `compare`." }
      - { name: relative_wis_upper_95, data_type: double, description: The upper end. }

  - name: compare
    description: >-
      One row for each evaluation set in which two models share tasks, with the ratio of their WIS and
      its interval. A null model stands for every model, or every one in the list `among`. `split_by` takes `'horizon'`, `'location'` or
      `'phase'`, `on_logs := true` scores log(1 + x), and the other options keep to some of the tasks.
    data_tests:
      - grain:
          arguments:
            columns: [evaluation_set, a, b, part]
            call: ('ensemble', null)
    columns:
      - *evaluation_set
      - { name: a, data_type: varchar, description: The first model. }
      - { name: b, data_type: varchar, description: The model that it is divided by. }
      - { name: part, data_type: varchar, description: "`all`, or the horizon, the location, or the phase of the target week: low, rise, peak or fall." }
      - &n { name: n, data_type: bigint, description: Tasks that both forecast. }
      - { name: n_rounds, data_type: bigint, description: Their rounds. }
      - { name: wis_a, data_type: double, description: The first model's mean WIS on them. }
      - { name: wis_b, data_type: double, description: The second model's. }
      - { name: ratio, data_type: double, description: The first over the second. Under 1 favours the first. }
      - &lower_95 { name: lower_95, data_type: double, description: The lower end of the ratio's 95% interval. Null for a single round. }
      - &upper_95 { name: upper_95, data_type: double, description: The upper end. }
      - { name: verdict, data_type: varchar, description: "Whether the first is `better` or `worse`, or `unclear` if the interval holds 1." }
      - { name: has_assumed, data_type: boolean, description: "Some of these forecasts saw values with assumed release days, which flatters them." }
      - { name: has_mixed_runs, data_type: boolean, description: Either model's code or settings changed between its runs. }

  - name: model_importance
    description: >-
      One row for each evaluation set, ensemble and member, with what the member adds.
      `backtest --importance` makes the forecasts that leave each member out.
    data_tests:
      - grain: { arguments: { columns: [evaluation_set, model_id, member] } }
    columns:
      - *evaluation_set
      - { name: model_id, data_type: varchar, description: The ensemble. }
      - { name: member, data_type: varchar, description: The member that was left out. }
      - *n
      - { name: wis, data_type: double, description: The whole ensemble's mean WIS. }
      - { name: wis_without, data_type: double, description: Its mean WIS without the member. }
      - { name: importance, data_type: double, description: The second less the first. Positive if the member helps. }
      - { name: ratio, data_type: double, description: The second over the first. }
      - *lower_95
      - *upper_95

  - name: target_leaderboard
    description: >-
      One row for each evaluation set, model, basis and target other than weekly incidence, on the
      model's own tasks.
    data_tests:
      - grain: { arguments: { columns: [evaluation_set, target, model_id, basis] } }
    columns:
      - *evaluation_set
      - *signal
      - { name: target, data_type: varchar, description: "rate_change, peak_week, peak_height, season_total or onset_week." }
      - *model_id
      - { name: basis, data_type: varchar, description: '{{ doc("basis") }}' }
      - { name: n_forecasts, data_type: bigint, description: Forecasts scored. }
      - { name: n_bins, data_type: bigint, description: The most bins in a pmf. Log scores compare only between equal bins. }
      - *log_score
      - *multibin
      - { name: rps, data_type: double, description: Mean ranked probability score of rate changes. }
      - { name: wis, data_type: double, description: Mean WIS of peak heights or season totals. }
      - { name: coverage_50, data_type: double, description: Share of their 50% intervals that held the truth. }
      - { name: coverage_95, data_type: double, description: Share of their 95% intervals that held the truth. }
      - { name: task_share, data_type: double, description: Its share of the target's tasks that any model forecast. }
      - *is_ranked

  - name: backfill_cost
    description: One row for each evaluation set and model with runs that differ in their basis alone.
    data_tests:
      - grain: { arguments: { columns: [evaluation_set, model_id] } }
    columns:
      - *evaluation_set
      - *signal
      - *model_id
      - { name: n_forecasts, data_type: bigint, description: Tasks forecast on both bases. }
      - { name: wis_vintage, data_type: double, description: Mean WIS on the data as it was known. }
      - { name: wis_final, data_type: double, description: Mean WIS on the same weeks with today's values. }
      - { name: cost, data_type: double, description: How much higher the first is. 0.1 means 10%. }
      - { name: relative_wis_vintage, data_type: double, description: The first over the reference's real-time WIS. }
      - { name: relative_wis_final, data_type: double, description: The second over the same. }

  - name: backfill_unpaired
    description: One row for each evaluation set, model and reason why `final` runs have no cost.
    data_tests:
      - grain: { arguments: { columns: [evaluation_set, model_id, reason] } }
    columns:
      - *evaluation_set
      - *signal
      - *model_id
      - { name: reason, data_type: varchar, description: Why they have no `vintage` run to be compared with. }
      - { name: n_forecasts, data_type: bigint, description: How many tasks that is. }
