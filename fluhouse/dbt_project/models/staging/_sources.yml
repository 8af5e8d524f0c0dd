sources:
  - name: store
    description: Views of the home's Parquet store and its settings, made before every build.
    schema: store
    tables:
      # Freshness is when a table last gained rows, which a weekly job does within eight days. One
      # that is empty is not in use, and so not stale. The other tables change on no schedule.
      - name: loads
        description: One row for each loaded file.
        config: { freshness: &weekly { warn_after: { count: 8, period: day } }, loaded_at_field: loaded_at }
      - name: reports
        description: Every value of every loaded file.
        config: &loaded_weekly
          freshness: *weekly
          loaded_at_query: >-
            select coalesce(max(loaded_at), now() at time zone 'UTC')
            from store.loads semi join {{ this }} using (load_id)
      - { name: left_out, description: The faults in hubs' and services' files. }
      - { name: release_days, description: "Releases whose day is nominal, or is a commit's." }
      - { name: rounds, description: Deadlines from rounds files. }
      - { name: thresholds, description: CDC's onset baselines. }
      - { name: populations, description: Populations from hub locations files. }
      - { name: places, description: "Places from NSSP's, hubs' and users' tables." }
      - { name: hubs, description: Each version of each hub's rules. }
      - { name: hub_tasks, description: "What each version asks for, in our terms." }
      - { name: hub_extensions, description: The rounds whose deadline a hub has moved. }
      - { name: hub_signals, description: The signals that hubs' targets have become. }
      - { name: signal_descriptions, description: "What each load says of its signals, groups and weekly forms." }
      - { name: group_populations, description: Each group's population in each table of them. }
      - { name: hub_settings, description: "The targets in hubs' descriptions, ours and the user's." }
      - { name: searches, description: Every search volume of every loaded file., config: *loaded_weekly }
      - { name: amendments, description: Each time that a user replaced a report for forecasting. }
      - { name: load_marks, description: Each time that a load was set aside or brought back. }
      - { name: query_scores, description: Loaded similarities and deceptiveness. }
      - { name: wikipedia_categories, description: The categories of articles and of categories. }
      - { name: wikipedia_links, description: The links from each root article. }
      - { name: lab_tests, description: Patients' tests. No table is ever made of them., config: *loaded_weekly }
      - { name: thermometer_readings, description: Users' readings. No table is ever made of them., config: *loaded_weekly }
      - { name: record_settings, description: "One row, of how fluhouse.toml counts records." }
      - { name: outlook_settings, description: "One row, with the models that fluhouse.toml prefers." }
      - { name: threshold_settings, description: The thresholds in fluhouse.toml. }
      - { name: sent_alerts, description: Each alert that reached an address. }
      - { name: signal_settings, description: The signals described in fluhouse.toml. }
      - name: runs
        description: One row for each stored run.
        config:
          freshness: *weekly
          loaded_at_query: select coalesce(max(created_at), now() at time zone 'UTC') from {{ this }}
      - { name: contexts, description: "The versions, settings and files that runs were made with." }
      - { name: kept_files, description: Each version of a user's model file or feature. }
      - { name: recomputations, description: Each time that a model was told to reuse nothing. }
      - { name: run_locations, description: What became of each location in each run. }
      - { name: run_marks, description: Runs that were asked for again or exported. }
      - { name: unloaded_runs, description: Each time that a run was set aside or brought back. }
      - { name: undone_exports, description: The batches whose export marks no longer count. }
      - { name: export_hubs, description: "Before format 4, the hub of each batch's export." }
      - { name: run_hubs, description: "Before format 4, the hub of a run." }
      - { name: run_twins, description: "Before format 4, a `final` run's fingerprint as a `vintage` one." }
      - { name: diagnostics, description: What models said about their runs. }
      - { name: forecasts, description: Every forecast value. }
      - { name: study_runs, description: One row for each finished study. }
      - { name: study_results, description: Every number that a study measured. }
      - { name: evaluation_settings, description: The evaluation sets in fluhouse.toml. }
