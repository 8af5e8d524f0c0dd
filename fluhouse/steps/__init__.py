"""The work behind each asset. Commands run it without starting Dagster, and leave a record."""
