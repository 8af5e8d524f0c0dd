"""The hub's targets, as our signal and target."""

TARGETS = {
    "wk inc flu hosp": ("flu_admissions", "incidence"),
    "wk flu hosp rate change": ("flu_admissions", "rate_change"),
    "peak inc flu hosp": ("flu_admissions", "peak_height"),
    "peak week inc flu hosp": ("flu_admissions", "peak_week"),
    "wk inc flu prop ed visits": ("flu_ed_share", "incidence"),
}
SIGNALS = {name: signal for name, (signal, target) in TARGETS.items() if target == "incidence"}

OUTPUT_TYPES = {
    "incidence": ("quantile", "mean", "sample"),
    "peak_height": ("quantile", "mean"),
    "peak_week": ("pmf",),
    "rate_change": ("pmf",),
}
RATE_CHANGES = ("large_decrease", "decrease", "stable", "increase", "large_increase")

# The signal behind each target of the US hubs' target data.
OBSERVED = {
    name.replace("flu", disease): signal.replace("flu", disease)
    for disease in ("flu", "covid", "rsv")
    for name, signal in SIGNALS.items()
}
