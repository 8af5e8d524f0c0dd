"""The groups of assets. The UI sorts them by name, so that what the home does not use is last."""

SOURCES, WAREHOUSE, FORECASTS, SCORES, OUTPUTS = (
    "sources",
    "warehouse",
    "forecasts",
    "scores",
    "outputs",
)
INTERNAL, UNUSED = "warehouse_internals", "yet_unused"


def group(name: str, is_used: object = True) -> str:
    """Name the group of an asset, which is set apart while the home has no use for it."""
    return name if is_used else f"{UNUSED}/{name}"
