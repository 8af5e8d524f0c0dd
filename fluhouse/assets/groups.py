"""The groups of assets, in the order in which data flows through them."""

SOURCES, WAREHOUSE, FORECASTS, SCORES, OUTPUTS = (
    "sources",
    "warehouse",
    "forecasts",
    "scores",
    "outputs",
)


def group(name: str, is_used: object) -> str:
    """Name an asset's group. One that the home has no use for goes into a subgroup that sorts last.

    >>> group("forecasts/wili", is_used=False)
    'forecasts/yet_unused/wili'
    """
    stage, slash, within = name.partition("/")
    return name if is_used else f"{stage}/yet_unused{slash}{within}"
