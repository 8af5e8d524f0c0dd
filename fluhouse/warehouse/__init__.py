"""The home, its store, the dbt build, and publishing."""
