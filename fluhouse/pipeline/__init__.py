"""The only way to change a home. Commands, Python calls and Dagster's assets all come through here.

A step is a function of a `Session` and a validated request. `running.run` performs one.
"""
