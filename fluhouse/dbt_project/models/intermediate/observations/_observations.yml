models:
  - name: int_places
    description: One row for each place in use that is not on our list of US places.
  - name: int_peers
    description: One row for each location, with the peers and the region that its parents give it.
    data_tests:
      - grain: { arguments: { columns: [location] } }
  - name: int_series
    description: One row for each signal and location that was loaded.
    data_tests:
      - grain: { arguments: { columns: [signal, location] } }
  - name: int_releases
    description: >-
      One row for each report that counts, with the day it was, or is assumed to have been,
      released. Its tests are on `int_changes`, so that the reports are scanned once.
    config: { materialized: view }
  - name: int_changes
    description: One row for each value and day on which it changed or two loads disagreed.
    data_tests:
      - grain: { arguments: { columns: [signal, location, date, valid_from] } }
  - name: int_daily_as_of
    description: Like `daily_ili_as_of`, from the weekly values that a model is shown, counts too.
  - name: int_wili_issues
    description: One row for each wILI issue and location, with the day it came out.
    data_tests:
      - grain: { arguments: { columns: [issue, location] } }
  - name: int_revision_steps
    description: One row for each value and lag, with how the next week's release changed it.
    data_tests:
      - grain: { arguments: { columns: [signal, location, date, lag] } }
  - name: int_input_digests
    description: One row for each signal and day on which something about it became known.
    data_tests:
      - grain: { arguments: { columns: [signal, known_from] } }

unit_tests:
  - name: assumed_values_fill_holes_but_never_replace_a_late_report
    model: int_releases
    given:
      - input: ref('int_series')
        rows:
          - { signal: wili, location: US, first_recorded_on: 2015-01-09 }
      - input: ref('stg_reports')
        format: csv
        rows: |
          load_id,signal,location,date,value,released_on,assumed_lag_days
          1,wili,US,2015-01-03,4.0,2015-01-09,
          2,wili,US,2014-12-27,5.5,,6
          2,wili,US,2015-01-03,4.2,,6
          2,wili,US,2015-01-10,4.4,,6
    expect:
      rows:
        - { date: 2014-12-27, value: 5.5, valid_from: 2015-01-02 }
        - { date: 2015-01-03, value: 4.0, valid_from: 2015-01-09 }
        - { date: 2015-01-10, value: 4.4, valid_from: 2015-07-11 }

  - name: only_a_change_starts_a_version
    model: int_changes
    given:
      - input: ref('int_releases')
        format: csv
        rows: |
          load_id,date,value,released_on,valid_from,issue
          1,2015-01-03,4.0,,2015-01-05,
          1,2015-01-03,4.0,2015-01-09,2015-01-09,
          1,2015-01-03,4.0,2015-01-16,2015-01-16,
          2,2015-01-03,4.1,2015-01-23,2015-01-23,201501
          1,2015-01-03,4.2,2015-01-23,2015-01-23,201502
          1,2015-01-03,,2015-01-30,2015-01-30,
          1,2015-01-03,4.3,2015-02-06,2015-02-06,
          2,2015-01-03,4.4,2015-02-06,2015-02-06,
    expect:
      rows:
        - { valid_from: 2015-01-05, value: 4.0, is_assumed: true, overrides_a_load: false }
        - { valid_from: 2015-01-09, value: 4.0, is_assumed: false, overrides_a_load: false }
        - { valid_from: 2015-01-23, value: 4.2, is_assumed: false, overrides_a_load: false }
        - { valid_from: 2015-01-30, value: null, is_assumed: false, overrides_a_load: false }
        - { valid_from: 2015-02-06, value: 4.4, is_assumed: false, overrides_a_load: true }
