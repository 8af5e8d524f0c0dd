"""Forecasting rounds: plan what is missing, take snapshots, run the models, record the results."""
