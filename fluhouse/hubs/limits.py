"""The most that a hub takes of a value: its caps, and its limits by population."""

from collections.abc import Mapping
from datetime import date

import polars as pl

from fluhouse.hubs import layout
from fluhouse.hubs.hub import Hub
from fluhouse.hubs.locations import rows_by_code, slug
from fluhouse.hubs.own_checks import Limit, Selection
from fluhouse.warehouse.hub_descriptions import shipped_hubs
from fluhouse.warehouse.reference import known_signals

# CDC's rule, where a hub's `validations.yml` is not at hand or does not state it.
_MOST_SHARE_OF_PEOPLE = 0.3
_NUMBERS = ("quantile", "sample", "mean", "median")
_VALUE, _TYPE = pl.col("value"), pl.col("output_type")


def limits_of(hub: Hub, round_id: date) -> list[Limit]:
    """List the limits in the hub's `validations.yml`, and those that only its description has."""
    limits, description = list(hub.rules.own_checks(round_id).limits), hub.description
    shipped = shipped_hubs().get(hub.name)
    for target in hub.targets:
        given = description.target_for(target.name, target.label)
        is_ours = shipped and given.cap == shipped.target_for(target.name, target.label).cap
        is_outdated = is_ours and hub.rules.validations is not None
        if given.cap is not None and not is_outdated and round_id >= (given.cap_from or date.min):
            limits.append(Limit(given.cap, [_selection(target.keys)]))
    has_share = any(limit.is_per_person and limit.most < 1 for limit in limits)
    if "under_population" in description.checks and not has_share:
        kinds = {name: signal.kind for name, signal in known_signals().items()}
        counts = [_selection(t.keys) for t in hub.targets if kinds.get(t.signal) == "count"]
        limits.append(Limit(_MOST_SHARE_OF_PEOPLE, counts, _NUMBERS, is_per_person=True))
    return limits


def is_over(limit: Limit, hub: Hub, columns: list[str], populations: Mapping[str, int]) -> pl.Expr:
    """Build an expression for whether a row breaks the limit.

    `populations` stand in for any that the hub does not give.
    """
    most = pl.lit(limit.most)
    if limit.is_per_person:
        column = hub.rules.columns.location
        people = {code: float(n) for code, n in populations.items()}
        people |= _hubs_populations(hub, limit.population_column)
        place = pl.col(column) if column and column in columns else pl.lit(hub.name)
        most *= place.replace_strict(people, default=None, return_dtype=pl.Float64)
    value = _VALUE.cast(pl.Float64, strict=False)
    is_beyond = value > most if limit.is_inclusive else value >= most
    selected = (
        pl.all_horizontal(
            True, *(pl.col(c).is_in(list(v)) if c in columns else False for c, v in each.items())
        )
        for each in limit.selections
    )
    is_limited = _TYPE.is_in(limit.output_types) if limit.output_types else _TYPE.is_not_null()
    return (is_beyond & is_limited & pl.any_horizontal(False, *selected)).fill_null(False)


def reason(limit: Limit) -> str:
    """Say what is wrong with a value that breaks the limit."""
    if not limit.is_per_person:
        return f"a value is over the hub's cap of {limit.most:g}"
    share = "the population" if limit.most == 1 else f"{limit.most:.0%} of the population"
    return f"a count is over {share}" if limit.is_inclusive else f"a count is {share} or more"


def capped(hub: Hub, round_id: date, rows: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """Lower the values over one of the hub's caps to that cap, and say so in `notes`.

    A count over a share of the population is no forecast to mend, and is left to be refused.
    """
    columns = hub.rules.columns
    for limit in (each for each in limits_of(hub, round_id) if not each.is_per_person):
        is_capped = is_over(limit, hub, rows.columns, {}) & ~_TYPE.is_in(["pmf", "cdf"])
        if len(high := rows.filter(is_capped)):
            targets, places = (
                ", ".join(high[name].unique(maintain_order=True)) if name in high else "all"
                for name in ((*columns.keys, "")[0], columns.location or "")
            )
            notes.append(
                f"Capped {len(high):,} values of {targets} at {limit.most:g}, which is the most "
                f"that the hub takes. They reached {max(map(float, high['value'])):.3g}, in "
                f"{places}. The stored forecast is unchanged."
            )
            most = pl.lit(str(limit.most).removesuffix(".0"))
            rows = rows.with_columns(value=pl.when(is_capped).then(most).otherwise(_VALUE))
    return rows


def _selection(keys: Mapping[str, str]) -> Selection:
    return {column: [value] for column, value in keys.items()}


def _hubs_populations(hub: Hub, column: str) -> dict[str, float]:
    codes = hub.rules.allowed(hub.rules.columns.location)
    rows = rows_by_code(hub.files.get(layout.LOCATIONS, ""), codes)
    texts = pl.Series(
        [rows.get(slug(code), {}).get(column.lower()) for code in codes], dtype=pl.String
    )
    numbers = texts.cast(pl.Float64, strict=False)
    return {code: people for code, people in zip(codes, numbers, strict=True) if people}
