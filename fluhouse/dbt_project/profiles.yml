fluhouse:
  target: build
  outputs:
    build:
      type: duckdb
      path: "{{ env_var('FLUHOUSE_BUILD_DATABASE') }}"
      # So that dbt prepares the next models while DuckDB runs one.
      threads: 3
      config_options:
        # DuckDB 1.x clients (R, DBeaver) cannot open the 2.0 format.
        storage_compatibility_version: v1.2.0
