models:
  - name: stg_lab_weeks
    description: One row for each location, whole week and day on which more of its tests came out.
  - name: stg_thermometer_weeks
    description: >-
      One row for each location, whole week and day on which more of its readings came out. `fever`
      and `days` take the place of the home's settings.
  - name: stg_measurements
    description: One row for each version of each weekly measurement, in the form of a report.
    data_tests:
      - always:
          name: measurements_are_not_negative
          arguments: { condition: value >= 0 }
