models:
  - name: stg_contexts
    description: One row for each set of versions, settings and files that runs were made with.
  - name: stg_diagnostics
    description: One row for each number that a model gave about its run.
  - name: stg_evaluation_settings
    description: One row for each evaluation set in fluhouse.toml.
  - name: stg_export_hubs
    description: One row for each export that names its hub.
  - name: stg_hub_settings
    description: One row for each target in a hub's description.
  - name: stg_group_populations
    description: One row for each place and group in each table of populations.
  - name: stg_hub_signals
    description: One row for each signal that a loaded hub has made of a target.
  - name: stg_hub_extensions
    description: One row for each hub, signal and round whose deadline the hub has moved.
  - name: stg_hub_tasks
    description: One row for each target of each model task in a hub's newest rules.
  - name: stg_hubs
    description: One row for each hub, with the version of its rules that counts.
  - name: stg_left_out
    description: One row for each fault in a hub's or a service's file.
  - name: stg_amendments
    description: One row for each time that a user replaced a report, set it aside or brought it back.
  - name: stg_load_marks
    description: One row for each time that a load was set aside or brought back.
  - name: stg_loads
    description: One row for each loaded file.
  - name: stg_outlook_settings
    description: One row for the home, with the models that fluhouse.toml prefers.
  - name: stg_places
    description: One row for each place in each table of them.
  - name: stg_populations
    description: One row for each location and season in each load.
  - name: stg_query_scores
    description: One row for each query and measure in each load.
  - name: stg_rounds
    description: One row for each deadline in each rounds file.
  - name: stg_run_hubs
    description: One row for each run that answers to a hub's deadline.
  - name: stg_run_locations
    description: One row for each location of each run.
  - name: stg_run_marks
    description: One row for each time that a run's location was asked for again or exported.
  - name: stg_run_twins
    description: One row for each `final` run.
  - name: stg_runs
    description: One row for each stored run.
  - name: stg_searches
    description: One row for each search volume in each loaded file.
  - name: stg_sent_alerts
    description: One row for each alert that reached an address.
  - name: stg_signal_settings
    description: One row for each signal described in fluhouse.toml.
  - name: stg_study_results
    description: One row for each number that a study measured.
  - name: stg_study_runs
    description: One row for each finished study.
  - name: stg_threshold_settings
    description: One row for each threshold in fluhouse.toml.
  - name: stg_thresholds
    description: One row for each onset baseline in each load.
  - name: stg_undone_exports
    description: One row for each export that was taken back.
  - name: stg_wikipedia_categories
    description: One row for each page and category in each load.
  - name: stg_wikipedia_links
    description: One row for each link of a root article in each load.
