name: fluhouse
profile: fluhouse
require-dbt-version: ">=1.11.0"

flags:
  send_anonymous_usage_stats: false
  require_generic_test_arguments_property: true

seeds:
  fluhouse:
    +schema: internal

models:
  fluhouse:
    # Staging reads the store through paths of this home, so it is left out of the published file.
    staging:
      +schema: staging
      +materialized: view
    intermediate:
      +schema: internal
      +materialized: table
    marts:
      +contract: { enforced: true }
      +persist_docs: { relation: true, columns: true }
      +materialized: table
