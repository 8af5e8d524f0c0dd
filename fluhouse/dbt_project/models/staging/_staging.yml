models:
  - name: stg_reports
    description: One row for each value in each loaded file, repeats included.
    data_tests:
      - always:
          name: reports_are_dated_one_way
          arguments:
            condition: >-
              (released_on is null) != (assumed_lag_days is null)
              and coalesce(released_on >= date, true)
  - name: stg_signals
    description: One row for each signal of which anything is said, with what it inherits.
  - name: stg_weekly_reports
    description: One row for each finished week of a signal by day, on each day that changed it.
  - name: stg_forecasts
    description: >-
      One row for each stored forecast value. `forecast_id` stands for its run, location, target
      and horizon. Its tests are on the incremental models that read it.
