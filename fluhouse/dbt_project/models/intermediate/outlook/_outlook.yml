models:
  - name: int_expected_weeks_as_of
    description: >-
      One row for each weekly value known on `day`, with what it is expected to reach, and how many
      weeks it lies before its series' newest.
  - name: int_level_weeks_as_of
    description: One row for each typical week of an earlier season that may set a series' levels.
  - name: int_model_roles
    description: One row for each model, with its role, and its position when one must be chosen.
    data_tests:
      - grain: { arguments: { columns: [model_id] } }
  - name: int_due_forecasts_as_of
    description: >-
      One row for each series, model, target and week from the newest known one on: the last
      forecast that was due by `day`. Those of the model's newest round that look ahead are its outlook.
  - name: int_last_said_as_of
    description: One row for each series whose newest week was forecast before it was reported.
  - name: int_beds_per_admission_as_of
    description: One row for each series of admissions that can be turned into beds in use.
  - name: int_week_alerts_as_of
    description: One row for each series and way in which its newest week is unusual.
