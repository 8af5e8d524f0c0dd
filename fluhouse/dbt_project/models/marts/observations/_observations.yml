models:
  - name: observations
    description: One row for each version of each value.
    data_tests:
      - grain: { arguments: { columns: [signal, location, date, valid_from] } }
    columns:
      - &signal { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - &location { name: location, data_type: varchar, description: '{{ doc("location") }}' }
      - &date { name: date, data_type: date, description: '{{ doc("date") }}' }
      - { name: value, data_type: double, description: "The value in the signal's unit, or null if withdrawn or below a limit." }
      - { name: valid_from, data_type: date, description: The day this version was released. }
      - { name: valid_to, data_type: date, description: The day the next one was. Null for the latest. }
      - &is_assumed { name: is_assumed, data_type: boolean, description: '{{ doc("is_assumed") }}' }
      - { name: load_id, data_type: integer, description: The file it came from; see `loads`. }
      - { name: is_below_limit, data_type: boolean, description: The file gave a cell like <5 or <LOD. }
      - &limit { name: limit_value, data_type: double, description: "The limit, if the file gave a number." }

  - name: below_limits_as_of
    description: One row for each value that on `day` was known only to lie below a limit.
    data_tests:
      - grain: { arguments: { columns: [signal, location, date], call: (current_date) } }
    columns: [*signal, *location, *date, *limit, *is_assumed]

  - name: rates_as_of
    description: One row for each count that was known on `day`, with its rate.
    data_tests:
      - grain: { arguments: { columns: [signal, location, date], call: (current_date) } }
    columns:
      - *signal
      - *location
      - *date
      - { name: value, data_type: double, description: The count. }
      - { name: population, data_type: bigint, description: "Of the signal's group in that place, or of everyone. Null if unknown." }
      - { name: per_100000, data_type: double, description: "The count per 100,000 of those people." }

  - name: amendments
    description: >-
      One row for each time that `fluhouse amend` replaced a report for forecasting, or set it aside.
      `observations` and all scores keep the published value.
    data_tests:
      - grain: { arguments: { columns: [signal, location, date, valid_from] } }
    columns:
      - { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - { name: location, data_type: varchar, description: '{{ doc("location") }}' }
      - { name: date, data_type: date, description: '{{ doc("date") }}' }
      - { name: reported, data_type: double, description: The published value. }
      - { name: value, data_type: double, description: What models see instead. Null if the report is set aside. }
      - { name: reason, data_type: varchar, description: The user's reason. }
      - { name: valid_from, data_type: date, description: The first day on which models see it. }
      - { name: valid_to, data_type: date, description: "The day on which the report was revised, or the amendment undone or replaced." }
      - { name: made_on, data_type: date, description: "The day on which it was made. If that is after `valid_from`, it is hindsight." }

  - name: observations_as_of
    description: One row for each value that was known on `day`, as it stood then.
    data_tests:
      - grain: { arguments: { columns: [signal, location, date], call: (current_date) } }
    columns: &values
      - *signal
      - *location
      - *date
      - &value { name: value, data_type: double, description: '{{ doc("value") }}' }
      - *is_assumed

  - name: latest_observations
    description: One row for each value, in its newest version.
    data_tests:
      - grain: { arguments: { columns: [signal, location, date] } }
    columns: *values

  - name: wili_snapshots
    description: One row for each wILI issue, location and week known on that issue's release day.
    data_tests:
      - grain:
          arguments: { columns: [issue, location, epiweek] }
          # Every location, in the issues of week 1. An overlap in any other would break the chain
          # of versions or the grain of `int_wili_issues`, whose tests cover all rows.
          config: { where: "issue % 100 = 1" }
    columns:
      - { name: issue, data_type: integer, description: "The issue, named after its newest epiweek." }
      - { name: release_date, data_type: date, description: The day the issue came out. }
      - *location
      - { name: epiweek, data_type: integer, description: The week that the value describes. }
      - { name: lag, data_type: integer, description: Weeks from `epiweek` to `issue`. }
      - { name: wili, data_type: double, description: The value on the release day. }
      - { name: is_stable, data_type: boolean, description: The issue is from epiweek 30 after the week's season or later. }
      - *is_assumed

  - name: revisions
    description: One row for each value with a recorded release.
    data_tests:
      - grain: { arguments: { columns: [signal, location, date] } }
    columns:
      - *signal
      - *location
      - *date
      - { name: first_value, data_type: double, description: The value as first released. }
      - { name: latest_value, data_type: double, description: "The value now, or null if withdrawn." }
      - { name: first_released_on, data_type: date, description: The day of the first release. }
      - { name: last_changed_on, data_type: date, description: The day of the last change. }
      - { name: n_revisions, data_type: integer, description: How often it changed. }
      - { name: first_share, data_type: double, description: The first value over the latest. }
      - { name: weeks_to_settle, data_type: integer, description: Weeks from the first release to the last change. }

  - name: daily_ili
    description: >-
      One row for each day of each weekly rate or percentage, from the latest values: linear
      between the middle days of neighbouring weeks.
    data_tests:
      - grain: { arguments: { columns: [signal, location, day] } }
    columns: &days
      - *signal
      - *location
      - { name: day, data_type: date, description: The day. }
      - *value

  - name: daily_ili_as_of
    description: One row for each day up to the middle of the last week that was known on `day`.
    data_tests:
      - always:
          name: daily_ili_stops_before_the_day
          arguments: { condition: "day < date '2015-02-13'", call: "('2015-02-13')" }
    columns: *days

  - name: loads
    description: One row for each loaded file.
    data_tests:
      - grain: { arguments: { columns: [load_id] } }
    columns:
      - { name: load_id, data_type: integer, description: Counts the files in the order of loading. }
      - { name: file_name, data_type: varchar, description: "The file's name, after its folder's or archive's." }
      - { name: format, data_type: varchar, description: What the file was recognised as. }
      - { name: digest, data_type: varchar, description: SHA-256 of its content and of the flags that applied to it. }
      - { name: loaded_at, data_type: timestamp, description: "When it was loaded, in UTC." }
      - { name: as_of, data_type: date, description: "The release day given to its values, if it had none." }
      - { name: assume_lag_days, data_type: integer, description: The `--assume-lag` that applied to it. }
      - { name: is_simulated, data_type: boolean, description: It was made by `fluhouse demo`. }
      - { name: n_rows, data_type: bigint, description: Rows stored. }
      - { name: n_skipped, data_type: bigint, description: "Rows that were not needed; `notes` says why. For faults see `left_out`." }
      - { name: notes, data_type: "varchar[]", description: What the reader had to say. }
      - { name: n_added, data_type: bigint, description: Values whose first version comes from this file. }
      - { name: n_revised, data_type: bigint, description: Later versions that come from this file. }
      - { name: n_overriding, data_type: bigint, description: Values on which it overrules an earlier load for one day. }
      - { name: is_unloaded, data_type: boolean, description: "`fluhouse unload` has set it aside." }
      - { name: made_by, data_type: varchar, description: "Who made it: FLUHOUSE_USER, a workflow's actor, or the login. Null before store format 5." }

  - name: left_out
    description: One row for each row, forecast or whole file that a load left out for a fault.
    data_tests:
      - always:
          name: what_is_left_out_has_a_reason
          arguments: { condition: "coalesce(reason, '') != ''" }
    columns:
      - { name: load_id, data_type: integer, description: The load; see `loads`. }
      - { name: file_name, data_type: varchar, description: The file. }
      - { name: line, data_type: bigint, description: "The line or row with the fault. Null if it is the whole file's." }
      - { name: n_rows, data_type: bigint, description: How many rows it cost. Null for a whole file. }
      - { name: item, data_type: varchar, description: "The forecast or the release that it cost, in the file's words." }
      - { name: fault, data_type: varchar, description: "The kind of fault: the reason without its values." }
      - { name: reason, data_type: varchar, description: What is wrong. }
      - { name: loaded_at, data_type: timestamp, description: "When it was found, in UTC." }

  - name: release_checks_as_of
    description: >-
      One row for each fault in what was known of a weekly signal on `day`: a stale feed, a
      location missing from the newest week, or an implausible jump or revision.
    columns:
      - *signal
      - { name: fault, data_type: varchar, description: "stale, missing, jump or revision." }
      - { name: location, data_type: varchar, description: Where. Null for a stale feed. }
      - { name: date, data_type: date, description: "The week that is missing, or that has the odd value." }
      - { name: value, data_type: double, description: The odd value. }
      - { name: earlier_value, data_type: double, description: "The week before's, or the version before." }
      - { name: newest_week, data_type: date, description: The signal's newest week. }
    data_tests:
      - always:
          name: only_a_stale_feed_has_no_location
          arguments:
            condition: (fault = 'stale') = (location is null)
            call: (current_date)
