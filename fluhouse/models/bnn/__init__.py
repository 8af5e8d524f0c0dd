"""Neural networks with data and model uncertainty (Morris et al. 2021)."""
