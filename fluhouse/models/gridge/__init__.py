"""Generalised ridge regression on search volume (Priedhorsky, Daughton et al. 2019)."""
