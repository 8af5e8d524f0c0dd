models:
  - name: issued_lags
    description: >-
      One row for each week of each series and each lag: the earlier week's value as a forecaster
      saw it when that week was the newest.
    data_tests:
      - grain: { arguments: { columns: [signal, location, date, lag] } }
    columns:
      - &signal { name: signal, data_type: varchar, description: '{{ doc("signal") }}' }
      - &location { name: location, data_type: varchar, description: '{{ doc("location") }}' }
      - &date { name: date, data_type: date, description: '{{ doc("date") }}' }
      - { name: lag, data_type: integer, description: Weeks before `date`. }
      - { name: lag_date, data_type: date, description: The last day of that earlier week. }
      - { name: issued_on, data_type: date, description: "The next round's cutoff, or the first release if later." }
      - { name: value, data_type: double, description: "Its value on that day, or its first if it was unknown then." }
      - { name: is_assumed, data_type: boolean, description: '{{ doc("is_assumed") }}' }
      - { name: known_from, data_type: date, description: The first day on which a model may use this row. }

  - name: features_as_of
    description: >-
      One row for each value that was known on `day`, with everything that models are given
      about it. `corrected := true` puts in the values of `backfill_as_of`, `final_signal := 'wili'`
      today's values of that signal, and `only_signal` is a quick filter. `only_locations := ['MA', 'NH']`
      keeps to those locations, which are then each other's only peers. A root below is
      (value / scale + 0.01) ^ 0.25. A location's peers are all of its level under the same top
      parent, such as the states.
    data_tests:
      - grain: { arguments: { columns: [signal, location, date], call: (current_date) } }
    columns:
      - *signal
      - *location
      - *date
      - &value { name: value, data_type: double, description: '{{ doc("value") }}' }
      - &is_assumed { name: is_assumed, data_type: boolean, description: '{{ doc("is_assumed") }}' }
      - &is_atypical
        name: is_atypical
        data_type: boolean
        description: The week lies in a pandemic or a reporting break, and is not trained on.
      - &issued_lag_0 { name: issued_lag_0, data_type: double, description: The value as it stood when this week was the newest. }
      - &issued_lag_1 { name: issued_lag_1, data_type: double, description: "The week before, as it stood on that same day." }
      - &issued_lag_2 { name: issued_lag_2, data_type: double, description: "Two weeks before, as it stood on that same day." }
      - &backfill_sd { name: backfill_sd, data_type: double, description: "With `corrected`, the standard deviation of the log of the eventual value." }
      - &weeks_from_christmas { name: weeks_from_christmas, data_type: integer, description: "Whole weeks since the week that holds the season's 25 December." }
      - &scale { name: scale, data_type: double, description: "Three times the mean of the typical in-season weeks so far. Until there are ten, that of all weeks, once there are four." }
      - &level { name: level, data_type: double, description: "The root minus the mean root of those weeks." }
      - &change_1 { name: change_1, data_type: double, description: "The root's change over 1 week." }
      - &change_2 { name: change_2, data_type: double, description: "The root's change over 2 weeks." }
      - &change_3 { name: change_3, data_type: double, description: "The root's change over 3 weeks." }
      - &change_4 { name: change_4, data_type: double, description: "The root's change over 4 weeks." }
      - &change_8 { name: change_8, data_type: double, description: "The root's change over 8 weeks." }
      - &slope { name: slope, data_type: double, description: "The weekly change, smoothed over two weeks." }
      - &below_peak { name: below_peak, data_type: double, description: "How far the root is under the season's highest so far." }
      - &weeks_since_peak { name: weeks_since_peak, data_type: integer, description: "Weeks since that highest one." }
      - &season_total { name: season_total, data_type: double, description: "The season's sum so far, over `scale`." }
      - &noisiness { name: noisiness, data_type: double, description: "The mean size of the root's second difference over 26 weeks." }
      - &anomaly { name: anomaly, data_type: double, description: "The root minus its mean in the same week of earlier seasons." }
      - &usual_change_1 { name: usual_change_1, data_type: double, description: "The mean change over the next 1 week in earlier seasons." }
      - &usual_change_2 { name: usual_change_2, data_type: double, description: "The mean change over the next 2 weeks in earlier seasons." }
      - &usual_change_3 { name: usual_change_3, data_type: double, description: "The mean change over the next 3 weeks in earlier seasons." }
      - &usual_change_4 { name: usual_change_4, data_type: double, description: "The mean change over the next 4 weeks in earlier seasons." }
      - &usual_change_5 { name: usual_change_5, data_type: double, description: "The mean change over the next 5 weeks in earlier seasons." }
      - &peer_level { name: peer_level, data_type: double, description: "The peers' mean root." }
      - &above_peers { name: above_peers, data_type: double, description: "The root minus `peer_level`." }
      - &peer_change_1 { name: peer_change_1, data_type: double, description: "The peers' mean `change_1`." }
      - &peer_change_2 { name: peer_change_2, data_type: double, description: "The peers' mean `change_2`." }
      - &peer_change_4 { name: peer_change_4, data_type: double, description: "The peers' mean `change_4`." }
      - &peer_below_peak { name: peer_below_peak, data_type: double, description: "The peers' mean `below_peak`." }
      - &peer_anomaly { name: peer_anomaly, data_type: double, description: "The peers' mean `anomaly`." }
      - &peer_usual_change_1 { name: peer_usual_change_1, data_type: double, description: "The peers' mean `usual_change_1`." }
      - &peer_usual_change_2 { name: peer_usual_change_2, data_type: double, description: "The peers' mean `usual_change_2`." }
      - &peer_usual_change_3 { name: peer_usual_change_3, data_type: double, description: "The peers' mean `usual_change_3`." }
      - &peer_usual_change_4 { name: peer_usual_change_4, data_type: double, description: "The peers' mean `usual_change_4`." }
      - &peer_usual_change_5 { name: peer_usual_change_5, data_type: double, description: "The peers' mean `usual_change_5`." }
      - &peer_acceleration { name: peer_acceleration, data_type: double, description: "The peers' last weekly change minus the one before." }
      - &peers_rising { name: peers_rising, data_type: double, description: "The share of peers that rose last week minus the share that fell." }
      - &region_change_1 { name: region_change_1, data_type: double, description: "The mean `change_1` of the peers in its HHS region." }
      - &region_change_2 { name: region_change_2, data_type: double, description: "The mean `change_2` of the peers in its HHS region." }
      - &above_year_low { name: above_year_low, data_type: double, description: "The root less its lowest three-week mean in the last 52 weeks. This and the next three leave out atypical weeks, and need 20 others." }
      - &below_year_high { name: below_year_high, data_type: double, description: "The highest such mean less the root." }
      - &above_year_mean { name: above_year_mean, data_type: double, description: "The root less its mean over the last 52 weeks." }
      - &year_sd { name: year_sd, data_type: double, description: "The root's standard deviation over the last 52 weeks." }

  - name: training_rows
    description: >-
      One row for each round from `first_round` to `last_round`, location and horizon: the newest
      week's features as they stood on the round's cutoff, and what came true. `horizons` is a list,
      by default 0 to 3. The label is the latest value, or that known on `label_day`, or that of
      `label_age_weeks` after its first report was due. It also has the columns of `features_as_of`.
    data_tests:
      - grain:
          arguments:
            columns: [location, reference_date, horizon]
            call: ('flu_admissions', current_date - 14, current_date)
    columns:
      - *signal
      - *location
      - { name: reference_date, data_type: date, description: '{{ doc("reference_date") }}' }
      - { name: cutoff, data_type: date, description: The day on which the features were known. }
      - { name: horizon, data_type: integer, description: Weeks from `reference_date` to the label's week. }
      - { name: target_end_date, data_type: date, description: The last day of the label's week. }
      - { name: weeks_ahead, data_type: integer, description: Weeks from `date` to `target_end_date`. A late report makes it longer. }
      - { name: date, data_type: date, description: The last day of the location's newest week on the cutoff. }
      - *value
      - *is_assumed
      - *is_atypical
      - *issued_lag_0
      - *issued_lag_1
      - *issued_lag_2
      - *backfill_sd
      - *weeks_from_christmas
      - *scale
      - *level
      - *change_1
      - *change_2
      - *change_3
      - *change_4
      - *change_8
      - *slope
      - *below_peak
      - *weeks_since_peak
      - *season_total
      - *noisiness
      - *anomaly
      - *usual_change_1
      - *usual_change_2
      - *usual_change_3
      - *usual_change_4
      - *usual_change_5
      - *peer_level
      - *above_peers
      - *peer_change_1
      - *peer_change_2
      - *peer_change_4
      - *peer_below_peak
      - *peer_anomaly
      - *peer_usual_change_1
      - *peer_usual_change_2
      - *peer_usual_change_3
      - *peer_usual_change_4
      - *peer_usual_change_5
      - *peer_acceleration
      - *peers_rising
      - *region_change_1
      - *region_change_2
      - *above_year_low
      - *below_year_high
      - *above_year_mean
      - *year_sd
      - { name: label, data_type: double, description: "The value of the target week, or null if it is not known or not yet of that age." }

  - name: lag_correlations_as_of
    description: >-
      One row for each location and lag of up to `max_lag` weeks, with the correlation of two signals
      as known on `day`. `since` leaves out earlier weeks.
    data_tests:
      - grain:
          arguments:
            columns: [location, lag]
            call: (current_date, 'wili', 'flu_admissions')
    columns:
      - *location
      - { name: lag, data_type: integer, description: Weeks by which `following_signal` comes later. Negative if it comes first. }
      - { name: n_weeks, data_type: bigint, description: Pairs of weeks. }
      - { name: correlation, data_type: double, description: Pearson's correlation of the values. }
      - { name: change_correlation, data_type: double, description: "That of the weekly changes in their fourth roots, which a shared season inflates less." }

  - name: backfill_as_of
    description: >-
      One row for each location and unsettled week on `day`, with its eventual size as estimated from
      the revisions known by then. A signal with no recent releases has no rows.
    data_tests:
      - grain: { arguments: { columns: [signal, location, date], call: (current_date) } }
    columns:
      - *signal
      - *location
      - *date
      - { name: lag, data_type: bigint, description: Weekly releases since its first report. }
      - { name: reported, data_type: double, description: The value as it stood. }
      - { name: factor, data_type: double, description: "By how much it is expected to grow. For a count, that is of the count plus 1." }
      - { name: log_sd, data_type: double, description: "The spread of the log of that factor, which is 0.6 times this times Student's t with two degrees of freedom." }
      - { name: expected, data_type: double, description: "The value once it has settled: by default, four weeks after its first report." }
      - { name: lower_90, data_type: double, description: The lower end of its 90% interval. }
      - { name: upper_90, data_type: double, description: The upper end. }

  - name: suspect_reports_as_of
    description: One row for each unsettled report on `day`, with its chance of a large revision.
    data_tests:
      - grain: { arguments: { columns: [signal, location, date], call: (current_date) } }
    columns:
      - *signal
      - *location
      - *date
      - { name: lag, data_type: bigint, description: Weekly releases since its first report. }
      - { name: reported, data_type: double, description: The value as it stood. }
      - { name: expected, data_type: double, description: "The value once it has settled, as in `backfill_as_of`." }
      - { name: chance, data_type: double, description: The chance that it will by then have moved by over a quarter. }
      - { name: reason, data_type: varchar, description: "The main cause for doubt, as a sentence." }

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
      - { name: value, data_type: double, description: "The value, or null if this release withdrew it." }
      - { name: valid_from, data_type: date, description: The day of its release. }
      - { name: is_assumed, data_type: boolean, description: '{{ doc("is_assumed") }}' }

  - name: feature_catalog
    description: One row for each feature in `features_as_of`.
    data_tests:
      - grain: { arguments: { columns: [feature] } }
    columns:
      - { name: feature, data_type: varchar, description: The column's name. }
      - { name: description, data_type: varchar, description: What it means. }
      - { name: version, data_type: varchar, description: "For an analyst's feature, a digest of its query without comments or layout." }

unit_tests:
  - name: backfill_repeats_the_steps_known_by_the_day
    model: int_nowcasts_as_of
    overrides:
      macros: { as_of_day: "date '2025-01-15'", only_signal: "null" }
    given:
      - input: ref('observations')
        format: csv
        rows: |
          signal,location,date,value,valid_from,is_assumed
          flu,MA,2025-01-04,100,2025-01-08,false
          flu,MA,2025-01-11,100,2025-01-15,false
          flu,NH,2025-01-11,10,2025-01-15,false
          flu,VT,2025-01-11,10,2025-01-15,true
          flu,area,2025-01-18,10,2025-01-15,false
      - input: ref('signals')
        rows: [{ signal: flu, kind: rate, settles_weeks: 4 }]
      - input: ref('int_peers')
        format: csv
        rows: |
          location,peer_group
          MA,state
          NH,state
          VT,state
          area,county
      - input: ref('int_revision_steps')
        format: sql
        rows: |
          select 'flu' as signal, 'MA' as location, date '2024-12-28' as date, 100 as size, *
          from (
              values (0, ln(2), date '2025-01-08'), (1, 0, date '2025-01-15'), (2, 9, date '2025-01-22')
          ) as steps (lag, log_ratio, known_from)
    expect:
      rows:
        - { location: MA, lag: 1, factor: 1 }
        # The week before pulls the doubled value back by 0.0107% of its log.
        - { location: MA, lag: 0, factor: 1.999852 }
        - { location: NH, lag: 0, factor: 2 }
