models:
  - name: int_places
    description: One row for each place in use that is not on our list of US places.
  - name: int_peers
    description: One row for each location, with the peers and the region that its parents give it.
    data_tests:
      - grain: { arguments: { columns: [location] } }
  - name: int_deliveries
    description: One row for each load, series and release, so that few models scan all reports.
    data_tests:
      - grain:
          arguments:
            columns: [load_id, signal, location, released_on, issue]
            nullable: [released_on, issue]
  - name: int_signal_loads
    description: One row for each signal and load, with a digest of its reports up to that load.
    data_tests:
      - grain: { arguments: { columns: [signal, load_id] } }
  - name: int_series
    description: One row for each signal and location that was loaded.
    data_tests:
      - grain: { arguments: { columns: [signal, location] } }
  - name: int_releases
    description: >-
      One row for each report, with the day it was, or is assumed to have been,
      released. Its tests are on `int_changes`, so that the reports are scanned once.
    config: { materialized: view }
  - name: int_changes
    description: >-
      One row for each value and day on which it changed or two loads disagreed. Only the values
      that a new load touches are worked out again.
    data_tests:
      - grain: { arguments: { columns: [signal, location, date, valid_from], nullable: [valid_from] } }
  - name: int_sum_parts
    description: One row for each sum of signals and each of its parts.
    data_tests:
      - always:
          name: sum_of_names_parts_that_can_be_added
          arguments: { condition: fault is null }
  - name: int_sum_changes
    description: One row for each version of a sum of signals.
  - name: int_amended
    description: Like `observations`, with the users' amendments as versions. Models see these.
  - name: int_nowcasts_as_of
    description: One row for each location and unsettled week on a day, with the distribution of its eventual value.
  - name: int_weeks_as_of
    description: Like `features_as_of`, without the features of shape, which take most of its time.
  - name: int_newest_weeks
    description: One row for each round of a signal and location, with the newest week known on its cutoff.
  - name: int_round_features
    description: Like `training_rows`, without horizons, labels and analysts' features.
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
      - input: ref('int_deliveries')
        rows: []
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
        - { date: 2015-01-03, value: 4.2, valid_from: 2015-07-04 }
        - { date: 2015-01-10, value: 4.4, valid_from: 2015-07-11 }

  - name: only_a_change_starts_a_version
    model: int_changes
    overrides: { macros: { is_incremental: false } }
    given:
      - input: ref('int_signal_loads')
        rows: []
      - input: ref('stg_reports')
        rows: []
      - input: ref('int_releases')
        format: csv
        rows: |
          signal,location,load_id,date,value,released_on,valid_from,issue
          wili,US,3,2015-01-03,9.9,,2015-07-04,
          wili,US,1,2015-01-03,4.0,,2015-01-05,
          wili,US,1,2015-01-03,4.0,2015-01-09,2015-01-09,
          wili,US,1,2015-01-03,4.0,2015-01-16,2015-01-16,
          wili,US,2,2015-01-03,4.1,2015-01-23,2015-01-23,201501
          wili,US,1,2015-01-03,4.2,2015-01-23,2015-01-23,201502
          wili,US,1,2015-01-03,,2015-01-30,2015-01-30,
          wili,US,1,2015-01-03,4.3,2015-02-06,2015-02-06,
          wili,US,2,2015-01-03,4.4,2015-02-06,2015-02-06,
    expect:
      rows:
        - { valid_from: 2015-01-05, value: 4.0, is_assumed: true, overrides_a_load: false }
        - { valid_from: 2015-01-09, value: 4.0, is_assumed: false, overrides_a_load: false }
        - { valid_from: 2015-01-23, value: 4.2, is_assumed: false, overrides_a_load: false }
        - { valid_from: 2015-01-30, value: null, is_assumed: false, overrides_a_load: false }
        - { valid_from: 2015-02-06, value: 4.4, is_assumed: false, overrides_a_load: true }
