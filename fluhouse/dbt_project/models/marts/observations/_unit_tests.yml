unit_tests:
  - name: a_version_holds_from_its_release_day_until_the_next
    model: observations_as_of
    overrides:
      macros: { as_of_day: "date '2015-02-13'" }
    given:
      - input: ref('observations')
        format: csv
        rows: |
          date,value,valid_from,valid_to
          2015-01-24,3.0,2015-01-30,2015-02-10
          2015-01-24,,2015-02-10,
          2015-01-31,4.4,2015-02-06,2015-02-13
          2015-01-31,5.0,2015-02-13,2015-02-14
          2015-01-31,5.1,2015-02-14,
          2015-02-07,3.9,2015-02-14,
    expect:
      rows:
        - { date: 2015-01-31, value: 5.0 }

  - name: interpolation_sees_neither_the_next_report_nor_across_a_gap
    model: daily_ili_as_of
    overrides:
      macros: { as_of_day: "date '2015-02-13'" }
    given:
      - input: ref('signals')
        rows:
          - { signal: wili, kind: percent, calendar: mmwr }
      - input: ref('observations')
        format: csv
        rows: |
          signal,location,date,value,valid_from
          wili,US,2015-01-17,9,2015-01-23
          wili,US,2015-01-31,1,2015-02-06
          wili,US,2015-02-07,8,2015-02-13
          wili,US,2015-02-14,99,2015-02-20
    expect:
      format: csv
      rows: |
        day,value
        2015-01-14,9
        2015-01-28,1
        2015-01-29,2
        2015-01-30,3
        2015-01-31,4
        2015-02-01,5
        2015-02-02,6
        2015-02-03,7
        2015-02-04,8

  - name: revisions_count_only_recorded_versions
    model: revisions
    given:
      - input: ref('observations')
        format: csv
        rows: |
          date,value,valid_from,is_assumed
          2025-01-04,100,2025-01-05,true
          2025-01-04,80,2025-01-08,false
          2025-01-04,95,2025-01-15,false
          2025-01-04,100,2025-01-29,false
    expect:
      rows:
        - { first_value: 80, latest_value: 100, n_revisions: 2, weeks_to_settle: 3, first_share: 0.8 }
