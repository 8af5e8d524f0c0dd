models:
  - name: int_forecast_values
    description: One row for each forecast and output. A build appends only new batches.
    data_tests:
      - always:
          name: forecast_values_are_finite
          arguments: { condition: "coalesce(isfinite(value), false)" }
  - name: int_forecasts
    description: One row for each run, location, target and horizon.
    data_tests:
      - grain: { arguments: { columns: [forecast_id] } }
  - name: int_forecast_keys
    description: One row for each forecast, with the model, round and basis of its run.
    data_tests:
      - always:
          name: forecasts_belong_to_a_round
          arguments: { condition: "reference_date is not null and basis is not null" }
  - name: int_runs
    description: One row for each run, with its round's deadline and whether it missed it.
    data_tests:
      - grain: { arguments: { columns: [run_id] } }
  - name: int_run_scopes
    description: >-
      One row for each run and scope in which it may have rivals. The scope '' is the whole home. A
      hub's scope has the runs for that hub, and those for no hub.
    data_tests:
      - grain: { arguments: { columns: [run_id, scope] } }
  - name: int_run_ranks
    description: One row for each scope, run and location, with its rank among its rivals there.
    data_tests:
      - grain: { arguments: { columns: [scope, run_id, location] } }
  - name: int_run_locations
    description: One row for each run and location, with its rank in the whole home.
  - name: int_run_keys
    description: One row for each run and location, with what an export does not change.
    data_tests:
      - grain: { arguments: { columns: [run_id, location] } }
  - name: int_superseded
    description: >-
      One row for each scope and forecast that has a rival run. The forecast is current if an export
      would take it, and shown if it is in `predictions`, or in the hub's `hub_predictions`.
    data_tests:
      - grain: { arguments: { columns: [scope, forecast_id] } }
  - name: int_backfill_pairs
    description: One row for each evaluation set and scored `final` forecast, with its real-time twin.
  - name: int_unscored
    description: One row for each forecast that must not be scored, with the reason.
    data_tests:
      - grain: { arguments: { columns: [forecast_id] } }
  - name: int_scorable
    description: One row for each other forecast on show. `int_truths` tests it.
  - name: int_forecast_levels
    description: >-
      One row for each forecast that a hub with unusual levels may ask for: the levels that models
      are compared on, and those of the hub that it was submitted to.
    data_tests:
      - grain: { arguments: { columns: [forecast_id] } }
  - name: int_evaluation_tasks
    description: One row for each evaluation set and forecast in it, with the day of its truth.
    data_tests:
      - grain: { arguments: { columns: [evaluation_set, forecast_id] } }
  - name: int_truths
    description: One row for each forecast on show and day whose truth it is compared with.
    data_tests:
      - grain: { arguments: { columns: [forecast_id, truth_day] } }
  - name: int_evaluated
    description: One row for each evaluation set and scored forecast. The marts on it test it.
  - name: int_wave_phases
    description: One row for each week of a signal with scores, with its place in the wave by hindsight.
  - name: int_ratio_intervals
    description: One row for each `part` of a table of rounds' scores, with its ratio's interval. Benchmarks use it.
  - name: int_reference_scores
    description: One row for each evaluation set and weekly task that its reference model forecast.
    data_tests:
      - grain: { arguments: { columns: [evaluation_set, location, reference_date, horizon] } }
  - name: int_scored
    description: One row for each forecast, and truth and levels that it was scored on.
    data_tests:
      - grain: { arguments: { columns: [forecast_id, truth_id] } }
      - always:
          name: wis_is_the_sum_of_its_parts
          arguments:
            condition: abs(wis - dispersion - overprediction - underprediction) <= 1e-9 * (1 + wis)
  - name: int_score_table
    description: One row for each forecast in a table of quantiles. Studies are scored through it.
  - name: int_pairwise_skill
    description: One row for each evaluation set, model and basis.
    data_tests:
      - grain: { arguments: { columns: [evaluation_set, model_id, basis] } }

unit_tests:
  - name: pairwise_skill_compares_each_pair_on_its_shared_tasks
    model: int_pairwise_skill
    given:
      - input: ref('evaluation_sets')
        rows:
          - { evaluation_set: s, reference_model: base }
      - input: ref('evaluation_scores')
        format: csv
        rows: |
          evaluation_set,model_id,basis,location,reference_date,horizon,wis,wis_log
          s,base,external,MA,2024-01-06,0,4,1
          s,base,external,MA,2024-01-06,1,100,1
          s,ours,vintage,MA,2024-01-06,0,1,1
    expect:
      rows:
        - { model_id: base, relative_skill: 1 }
        - { model_id: ours, relative_skill: 0.25 }
