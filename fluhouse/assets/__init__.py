"""Dagster: the assets, checks, resources, jobs, schedule and sensors."""
