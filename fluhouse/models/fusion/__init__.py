"""Sensor fusion (Gao 2017, after Farrow 2016)."""
