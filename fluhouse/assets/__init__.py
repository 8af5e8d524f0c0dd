"""Dagster's door to the pipeline. It turns a step's outcome into events, and decides nothing."""
