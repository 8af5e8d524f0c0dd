fluhouse:
  target: build
  outputs:
    build:
      type: duckdb
      path: "{{ env_var('FLUHOUSE_BUILD_DATABASE') }}"
      # One, since dbt's own work holds Python's lock. DuckDB uses every core for each query.
      threads: 1
      config_options:
        # DuckDB 1.x clients (R, DBeaver) cannot open the 2.0 format.
        storage_compatibility_version: v1.2.0
