models:
  - name: issued_lags
    description: >-
      One row for each week of each series and each lag: the earlier week's value as a forecaster
      saw it when that week was the newest.
    data_tests:
      - grain: { arguments: { columns: [signal, location, date, lag] } }
    columns:
      - &signal { name: signal, description: '{{ doc("signal") }}' }
      - &location { name: location, description: '{{ doc("location") }}' }
      - &date { name: date, description: '{{ doc("date") }}' }
      - { name: lag, description: Weeks before `date`. }
      - { name: lag_date, description: The last day of that earlier week. }
      - { name: issued_on, description: "The next round's cutoff, or the first release if later." }
      - { name: value, description: "Its value on that day, or its first if it was unknown then." }
      - { name: known_from, description: The first day on which a model may use this row. }

  - name: features_as_of
    description: >-
      One row for each value that was known on `day`, with everything that models are given
      about it. `final_signal := 'wili'` puts today's values of that signal in the same rows.
    data_tests:
      - grain: { arguments: { columns: [signal, location, date], call: (current_date) } }
    columns:
      - *signal
      - *location
      - *date
      - { name: value, description: '{{ doc("value") }}' }
      - { name: is_assumed, description: '{{ doc("is_assumed") }}' }
      - name: is_atypical
        description: The week lies in a pandemic or a reporting break, and is not trained on.
      - { name: issued_lag_0, description: The value as it stood when this week was the newest. }
      - { name: issued_lag_1, description: "The week before, as it stood on that same day." }
      - { name: issued_lag_2, description: "Two weeks before, as it stood on that same day." }

  - name: versions_as_of
    description: >-
      One row for each version that was released by `day`: the revision history that models see.
      With `final_signal`, each week of that signal has one version, with today's value.
    data_tests:
      - grain:
          arguments: { columns: [signal, location, date, valid_from], call: (current_date) }
    columns:
      - *signal
      - *location
      - *date
      - { name: value, description: "The value, or null if this release withdrew it." }
      - { name: valid_from, description: The day of its release. }
      - { name: is_assumed, description: '{{ doc("is_assumed") }}' }

  - name: feature_catalog
    description: One row for each feature in `features_as_of`.
    data_tests:
      - grain: { arguments: { columns: [feature] } }
    columns:
      - { name: feature, description: The column's name. }
      - { name: description, description: What it means. }

unit_tests:
  - name: features_hide_what_came_out_later
    model: features_as_of
    overrides:
      macros: { as_of_day: "date '2015-02-09'", final_signal: "'none'" }
    given: &late_history
      - input: ref('atypical_periods')
        rows: []
      - input: ref('observations')
        format: csv
        rows: |
          signal,location,date,value,valid_from,valid_to
          wili,US,2015-01-31,4,2015-02-06,2015-02-13
          wili,US,2015-01-31,5,2015-02-13,
          wili,US,2015-02-07,6,2015-02-13,
      - input: ref('latest_observations')
        format: csv
        rows: |
          signal,location,date,value
          wili,US,2015-01-24,3
          wili,US,2015-01-31,5
          wili,US,2015-02-07,6
      - input: ref('issued_lags')
        format: csv
        rows: |
          signal,location,date,lag,lag_date,value,known_from
          wili,US,2015-01-31,0,2015-01-31,4,2015-02-09
          wili,US,2015-01-31,1,2015-01-24,3,2015-03-01
    expect:
      rows:
        - { date: 2015-01-31, value: 4, issued_lag_0: 4, issued_lag_1: null }

  - name: final_features_keep_the_weeks_and_swap_the_values
    model: features_as_of
    overrides:
      macros: { as_of_day: "date '2015-02-09'", final_signal: "'wili'" }
    given: *late_history
    expect:
      rows:
        - { date: 2015-01-31, value: 5, issued_lag_0: 5, issued_lag_1: null }
