models:
  - name: hubs
    description: One row for each hub that is shipped, described or loaded.
    data_tests:
      - grain: { arguments: { columns: [hub] } }
    columns:
      - &hub { name: hub, data_type: varchar, description: "The name that `--hub` takes." }
      - { name: title, data_type: varchar, description: Its name in plain words. }
      - { name: baseline, data_type: varchar, description: "The model that its scores are divided by, if known." }
      - &is_loaded { name: is_loaded, data_type: boolean, description: The home has the hub's rules. }
      - { name: position, data_type: integer, description: "Its place in lists: ours, then the user's." }

  - name: hub_targets
    description: One row for each target of each hub.
    data_tests:
      - grain: { arguments: { columns: [hub, target, stratum], nullable: [stratum] } }
    columns:
      - *hub
      - &target { name: target, data_type: varchar, description: The hub's name for it. }
      - &signal { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - &stratum { name: stratum, data_type: varchar, description: "The values of any further task columns, such as `age_group=65+`." }
      - { name: quantity, data_type: varchar, description: "Its `target` in `predictions`, such as incidence." }
      - { name: factor, data_type: double, description: "The hub's values over ours: 100 for a percentage of our fraction." }
      - *is_loaded
      - { name: is_main_hub, data_type: boolean, description: No hub before it has the signal. }

  - name: hub_rounds
    description: One row for each round and signal of each loaded hub.
    data_tests:
      - grain: { arguments: { columns: [hub, signal, round_id] } }
    columns:
      - *hub
      - *signal
      - &round_id { name: round_id, data_type: date, description: The hub's date for the round. }
      - { name: reference_date, data_type: date, description: '{{ doc("reference_date") }}' }
      - { name: cutoff, data_type: date, description: The hub's deadline. Null if a rounds file cancels it. }

  - name: hub_locations
    description: One row for each code that a loaded hub has for a place.
    data_tests:
      - grain: { arguments: { columns: [hub, code] } }
    columns:
      - *hub
      - { name: code, data_type: varchar, description: The hub's code. }
      - { name: location, data_type: varchar, description: '{{ doc("location") }}' }

  - name: hub_predictions
    description: >-
      One row for each value in `predictions` that a loaded hub asks for, in the hub's own codes,
      units and levels. A forecast that saw releases from after the hub's deadline is left out.
    data_tests:
      - always: { arguments: { condition: "value is not null and round_id is not null" } }
    columns:
      - *hub
      - { name: model_id, data_type: varchar, description: '{{ doc("model_id") }}' }
      - { name: basis, data_type: varchar, description: '{{ doc("basis") }}' }
      - *round_id
      - *target
      - { name: horizon, data_type: integer, description: The hub's horizon. }
      - { name: target_end_date, data_type: date, description: Last day of the week forecast. }
      - { name: location, data_type: varchar, description: The hub's code. }
      - { name: output_type, data_type: varchar, description: "quantile, mean, median, pmf or sample." }
      - { name: output_type_id, data_type: varchar, description: "As text: the level, the sample or the category." }
      - { name: value, data_type: double, description: "A value in the hub's unit, or a probability." }
      - *stratum
      - *signal
      - { name: our_location, data_type: varchar, description: '{{ doc("location") }}' }
      - { name: run_id, data_type: varchar, description: '{{ doc("run_id") }}' }

  - name: exports
    description: >-
      One row for each export that was not undone and each run in it, with what that run was made
      with. The last five columns are null for a run from before store format 5.
    data_tests:
      - grain: { arguments: { columns: [export_number, run_id] } }
    columns:
      - { name: hub, data_type: varchar, description: The hub that it was for. }
      - { name: round_id, data_type: date, description: "The round, as the hub calls it." }
      - { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - { name: reference_date, data_type: date, description: '{{ doc("reference_date") }}' }
      - { name: model_id, data_type: varchar, description: '{{ doc("model_id") }}' }
      - { name: run_id, data_type: varchar, description: '{{ doc("run_id") }}' }
      - { name: export_number, data_type: integer, description: It rises with each export. }
      - { name: is_last, data_type: boolean, description: "No later export of this hub, signal, round and model counts." }
      - { name: exported_at, data_type: timestamp, description: "When, in UTC." }
      - { name: exported_by, data_type: varchar, description: Who exported it. }
      - { name: n_locations, data_type: bigint, description: How many of the run's locations the file took. }
      - { name: forecast_by, data_type: varchar, description: Who made the run. }
      - { name: data_digest, data_type: varchar, description: As in `prediction_runs`. }
      - { name: versions, data_type: varchar, description: "As JSON, the version of Python, of fluhouse and of every installed package." }
      - { name: settings, data_type: varchar, description: "As TOML, the settings that can change a forecast." }
      - { name: file_names, data_type: "varchar[]", description: The model's files and the features. The store keeps their contents. }
