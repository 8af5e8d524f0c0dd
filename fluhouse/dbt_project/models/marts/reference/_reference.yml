models:
  - name: epiweeks
    description: One row for each MMWR week from 1990 to 2050.
    data_tests:
      - grain: { arguments: { columns: [epiweek] } }
      - always:
          name: seasons_open_in_week_31
          arguments: { condition: "(week = 31) = (season_week = 1)" }
    columns:
      - { name: epiweek, data_type: integer, description: The week as YYYYWW. }
      - { name: year, data_type: integer, description: The MMWR year. }
      - { name: week, data_type: integer, description: "The week of that year, 1 to 53." }
      - { name: week_start, data_type: date, description: Its Sunday. }
      - { name: week_end, data_type: date, description: Its Saturday. }
      - &season { name: season, data_type: varchar, description: '{{ doc("season") }}' }
      - &season_start_year { name: season_start_year, data_type: integer, description: The season's first year. }
      - &season_week { name: season_week, data_type: integer, description: "The week of the season, from 1." }
      - { name: in_season, data_type: boolean, description: "Weeks 40 to 20, CDC's surveillance season." }

  - name: calendars
    description: One row for each period of each calendar that a signal can follow.
    data_tests:
      - grain: { arguments: { columns: [calendar, date] } }
    columns:
      - { name: calendar, data_type: varchar, description: "mmwr, iso, dengue, daily or weeks_ending_<weekday>." }
      - { name: period_start, data_type: date, description: The period's first day. }
      - { name: date, data_type: date, description: The period's last day. }
      - { name: week_of_year, data_type: integer, description: "The MMWR week of its middle day, or the dengue week." }
      - { name: weeks_in_year, data_type: integer, description: 52 or 53. }
      - *season_start_year
      - *season_week
      - { name: in_season, data_type: boolean, description: "Weeks 40 to 20, or any week of dengue. Peaks lie in these." }
      - *season
      - &period_number { name: period_number, data_type: integer, description: Counts the calendar's periods from 1. }

  - name: neighbours
    description: One row for each US state or European country, and each one that it borders by land.
    data_tests:
      - grain: { arguments: { columns: [location, neighbour] } }
    columns:
      - { name: location, data_type: varchar, description: '{{ doc("location") }}' }
      - { name: neighbour, data_type: varchar, description: The location across the border. }

  - name: signals
    description: One row for each signal that is built in or loaded.
    data_tests:
      - grain: { arguments: { columns: [signal] } }
      - always:
          name: signals_have_a_calendar
          arguments: { condition: calendar is not null }
    columns:
      - { name: signal, data_type: varchar, description: The signal's name. }
      - { name: description, data_type: varchar, description: What it measures. }
      - { name: unit, data_type: varchar, description: The unit of its values. }
      - { name: kind, data_type: varchar, description: "count, percent or rate." }
      - { name: calendar, data_type: varchar, description: See `calendars`. }
      - { name: cutoff_offset_days, data_type: integer, description: A round's usual cutoff minus its reference date. }
      - { name: is_loaded, data_type: boolean, description: The home has values of it. }
      - { name: minimum, data_type: double, description: The least that a value or a forecast can be. Null if unbounded. }
      - { name: maximum, data_type: double, description: The most. Null if unbounded. }
      - { name: title, data_type: varchar, description: Its name in plain words. }
      - { name: disease, data_type: varchar, description: "flu, covid, rsv, ili, ari, dengue, other, or the user's own." }
      - { name: histories, data_type: "varchar[]", description: Longer histories that resemble it. Models train on those that are loaded. }
      - { name: companions, data_type: "varchar[]", description: Other measurements of the same epidemic. }
      - { name: parent_signal, data_type: varchar, description: "For a group, the signal for everyone. Null for that signal itself." }
      - { name: stratifier, data_type: varchar, description: "What the group is a part by, such as age." }
      - { name: stratum, data_type: varchar, description: "Which part, such as 65-74, 75+ or unknown." }
      - { name: age_from, data_type: integer, description: An age band's first year. }
      - { name: age_to, data_type: integer, description: "Its last year, included. Null if the band is open." }
      - { name: daily_signal, data_type: varchar, description: "For a signal whose weeks are made of days, the signal by day." }
      - { name: settles_weeks, data_type: integer, description: How long after its first report a week is still being filled in. }
      - { name: sum_of, data_type: "varchar[]", description: "For a sum of signals, its parts." }

  - name: signal_populations
    description: One row for each signal and place whose people a table of populations by group gives.
    data_tests:
      - grain: { arguments: { columns: [signal, location] } }
    columns:
      - { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - { name: location, data_type: varchar, description: '{{ doc("location") }}' }
      - { name: population, data_type: bigint, description: "The people in the signal's group, or all if it is no group." }

  - name: signal_periods
    description: One row for each atypical stretch of a signal, which models leave out of training.
    data_tests:
      - always:
          name: periods_run_forward
          arguments: { condition: first_date <= last_date }
    columns:
      - { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - { name: first_date, data_type: date, description: Its first day. }
      - { name: last_date, data_type: date, description: Its last day. }
      - { name: reason, data_type: varchar, description: Why it says little about an ordinary season. }

  - name: locations
    description: One row for each place that is built in or loaded.
    data_tests:
      - grain: { arguments: { columns: [location] } }
    columns:
      - { name: location, data_type: varchar, description: "The code: US, HHS4, CEN9, MA, NYC, hsa:425, country:DE, or a loaded name." }
      - { name: name, data_type: varchar, description: The full name. }
      - name: level
        data_type: varchar
        description: nation, hhs_region, census_division, state, territory, state_part, hsa, county, country, area, other, or the user's own.
      - { name: fips, data_type: varchar, description: The two-digit FIPS code. }
      - { name: hhs_region, data_type: varchar, description: The HHS region that holds it. }
      - { name: census_division, data_type: varchar, description: The census division that holds it. }
      - { name: time_zone, data_type: varchar, description: The zone that most of a state's people live in. }
      - { name: population, data_type: bigint, description: Its people where known; see also `populations`. }
      - { name: parent, data_type: varchar, description: "The location that holds it, such as a local area's state." }

  - name: populations
    description: One row for each location and season.
    data_tests:
      - grain: { arguments: { columns: [location, season] } }
    columns:
      - &location { name: location, data_type: varchar, description: '{{ doc("location") }}' }
      - *season
      - { name: population, data_type: bigint, description: "A loaded hub file's figure, or else the usual one." }
      - { name: is_loaded, data_type: boolean, description: The figure comes from a hub's locations file. }

  - name: rounds
    description: One row for each weekly signal and reference date from 1990 to 2050.
    data_tests:
      - grain: { arguments: { columns: [signal, reference_date] } }
    columns:
      - &signal { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - { name: reference_date, data_type: date, description: '{{ doc("reference_date") }}' }
      - { name: cutoff, data_type: date, description: Last day whose releases a model sees. Null if cancelled. }
      - { name: is_cancelled, data_type: boolean, description: Backtests and summaries leave the round out. }
      - { name: is_loaded, data_type: boolean, description: A rounds file set the cutoff. }
      - { name: usual_cutoff, data_type: date, description: The cutoff by the signal's own rule. }
      - *season
      - *period_number

  - name: onset_baselines
    description: One row for each signal, location and season with a loaded onset threshold.
    data_tests:
      - grain: { arguments: { columns: [signal, location, season] } }
    columns:
      - *signal
      - *location
      - *season
      - { name: baseline, data_type: double, description: "CDC's threshold, in the signal's unit." }
