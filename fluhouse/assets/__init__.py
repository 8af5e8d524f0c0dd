"""Dagster assets: where the warehouse and the models meet."""
