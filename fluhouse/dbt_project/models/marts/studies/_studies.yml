models:
  - name: study_results
    description: >-
      One row for each number that the newest run of each study measured. A key that does not apply,
      or that the number is a mean over, is null.
    data_tests:
      - always:
          name: results_state_their_protocol
          arguments: { condition: "coalesce(protocol in ('honest', 'paper'), false)" }
    columns:
      - &study { name: study, data_type: varchar, description: The name given to `fluhouse study`. }
      - &study_run_id { name: study_run_id, data_type: varchar, description: The run; see `study_runs`. }
      - &experiment { name: experiment, data_type: varchar, description: Which table of the study; `study_runs.experiments` describes each. }
      - &data_set { name: data_set, data_type: varchar, description: What it was measured on. }
      - &is_simulated { name: is_simulated, data_type: boolean, description: Some of that data is simulated. }
      - &protocol
        name: protocol
        data_type: varchar
        description: >-
          `honest` if it used only what was known at the time. `paper` if it follows the paper in
          using something later, such as final values.
      - &model { name: model, data_type: varchar, description: The model or variant. }
      - &season { name: season, data_type: varchar, description: '{{ doc("season") }}' }
      - &location { name: location, data_type: varchar, description: '{{ doc("location") }}' }
      - &horizon { name: horizon, data_type: integer, description: "How far ahead, as the experiment's description says." }
      - &date { name: date, data_type: date, description: The round or the week. }
      - &factors { name: factors, data_type: json, description: "The experiment's other keys, as a JSON object." }
      - &metric { name: metric, data_type: varchar, description: "What was measured, such as `wis`." }
      - &value { name: value, data_type: double, description: The number. }

  - name: study_history
    description: One row for each number that any run of a study measured.
    data_tests:
      - grain:
          arguments:
            columns:
              [study_run_id, experiment, data_set, protocol, model, season, location, horizon, date, factors, metric]
            nullable: [model, season, location, horizon, date]
    columns:
      - *study
      - *study_run_id
      - *experiment
      - *data_set
      - *is_simulated
      - *protocol
      - *model
      - *season
      - *location
      - *horizon
      - *date
      - *factors
      - *metric
      - *value
      - &is_newest { name: is_newest, data_type: boolean, description: It is in `study_results`. }

  - name: study_runs
    description: One row for each finished run of a study.
    data_tests:
      - grain: { arguments: { columns: [study_run_id] } }
    columns:
      - { name: study_run_id, data_type: varchar, description: The run's key. }
      - *study
      - { name: parameters, data_type: varchar, description: "The study's settings, as JSON." }
      - { name: experiments, data_type: json, description: "What each of its experiments holds, as a JSON object." }
      - { name: code_version, data_type: varchar, description: The release and a digest of model and feature code. }
      - { name: notes, data_type: "varchar[]", description: "What it left out, and why." }
      - { name: seconds, data_type: double, description: How long it took. }
      - { name: created_at, data_type: timestamp, description: "When it was stored, in UTC." }
      - *is_newest
