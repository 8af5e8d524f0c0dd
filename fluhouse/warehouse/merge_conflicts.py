"""Finds what two copies of a home have each decided, and decided differently."""

from collections.abc import Collection

import polars as pl

from fluhouse.phrases import count
from fluhouse.warehouse.store import Store

_PLACE_AND_DAY = ["signal", "location", "date"]


def conflicts(store: Store, brought: Collection[int], rivals: Collection[int]) -> list[str]:
    """Warn wherever the batches `brought` over overrule `rivals`, which they had never seen."""
    runs = store.scan("runs").select("run_id", "signal", "reference_date", "model_id")
    exports = store.scan("run_marks").filter(mark="exported").join(runs, "run_id")
    kinds = (
        ("report", store.scan("reports"), [*_PLACE_AND_DAY, "released_on"], "value", "Unload"),
        ("amendment", store.scan("amendments"), _PLACE_AND_DAY, "value", "Amend again"),
        ("export", exports, ["model_id", "signal", "reference_date"], "run_id", "Export again"),
    )
    warnings = []
    for noun, rows, key, decided, way_out in kinds:
        new, old = (
            rows.filter(pl.col("batch").is_in(list(numbers)))
            .group_by(key)
            .agg(pl.col(decided).sort_by("batch").last())
            for numbers in (brought, rivals)
        )
        both = new.join(old, key, nulls_equal=True)
        differing = both.filter(pl.col(decided).ne_missing(pl.col(f"{decided}_right")))
        if len(found := differing.sort(key).collect()):
            *where, winner, loser = found.row(0)
            warnings.append(
                f"The two copies differ in {count(len(found), noun)}, such as that of "
                f"{', '.join(map(str, where[:3]))}. What was brought over counts, even if it is "
                f"older: {winner}, and not {loser}. {way_out} wherever that is wrong."
            )
    return warnings
