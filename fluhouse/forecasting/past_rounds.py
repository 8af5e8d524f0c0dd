"""What earlier rounds saw of their newest weeks. It never changes, so each is read once."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from functools import cache

import numpy as np
import polars as pl

from fluhouse.models import Panel, PastRounds
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.rounds import Round

# Each round has its own copy of the history, so this bounds a query's memory.
_ROUNDS_TO_A_QUERY = 26


def rounded(name: str) -> pl.Expr:
    """Round off a feature's last digits, which depend on the order of DuckDB's parallel sums."""
    return pl.col(name).cast(pl.Float64).round(10).round_sig_figs(7)


class RoundHistory:
    """Reads and keeps the features of earlier rounds."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._own_feature = cache(inputs.newest_own_feature)
        self._features: dict[tuple[str, bool], dict[date, pl.DataFrame]] = defaultdict(dict)

    def before(self, round_: Round) -> list[Round]:
        """List the signal's earlier rounds that had any data, and had closed by this cutoff."""
        if round_.signal not in self._inputs.signals:
            return []
        began = self._inputs.first_releases(round_.signal)["known_from"][0]
        return [
            each
            for each in self._inputs.rounds(round_.signal)
            if began <= each.cutoff <= round_.cutoff
            and each.reference_date < round_.reference_date
            and not each.is_cancelled
        ]

    def training_rows(
        self, panel: Panel, round_: Round, horizons: Sequence[int], n_weeks: int, is_final: bool
    ) -> PastRounds:
        """Gather the last `n_weeks` of rounds with the panel's features, labelled by the panel."""
        since = round_.reference_date - timedelta(weeks=n_weeks)
        rounds = [each for each in self.before(round_) if each.reference_date >= since]
        rows = self._built_in_features(round_, rounds, is_final)
        for name in panel.features.keys() & self._inputs.user_features.keys():
            rows = rows.join(
                self._own_features(name, rounds), ["reference_date", "location", "date"], "left"
            )
        dates = panel.calendar.dates
        rows = rows.filter(
            pl.col("location").is_in(panel.locations), pl.col("date") >= dates[0].item()
        ).sort("reference_date", "location")
        location = rows["location"].cast(pl.Enum(panel.locations)).to_physical().cast(pl.Int64)
        reference_week = dates.searchsorted(rows["reference_date"].to_numpy())
        weeks = reference_week[:, None] + np.array(horizons)
        return PastRounds(
            location=location.to_numpy(),
            reference_week=reference_week,
            newest_week=dates.searchsorted(rows["date"].to_numpy()),
            value=rows["value"].to_numpy(),
            features={n: rows.select(rounded(n))[n].to_numpy() for n in panel.features},
            labels=np.where(weeks >= 0, panel.values[location.to_numpy()[:, None], weeks], np.nan),
        )

    def as_of_own_rounds(self, rows: pl.DataFrame, name: str, round_: Round) -> pl.DataFrame:
        """Give an analyst's feature, in each older week, its value when that week was the newest.

        On a later day, a feature of the revisions would know how the week went on to be revised.
        """
        first_seen = (
            self._own_features(name, self.before(round_))
            .unique(["location", "date"], keep="first", maintain_order=True)
            .select("location", "date", pl.col(name).alias("as seen"))
        )
        is_newest = pl.col("date") == pl.col("date").max().over("location")
        return (
            rows.join(first_seen, ["location", "date"], "left", maintain_order="left")
            .with_columns(pl.when(is_newest).then(name).otherwise("as seen").alias(name))
            .drop("as seen")
        )

    def _built_in_features(
        self, round_: Round, rounds: Sequence[Round], is_final: bool
    ) -> pl.DataFrame:
        signal, kept = round_.signal, self._features[round_.signal, is_final]
        # The empty span gives the columns, for when there is no round.
        if date.min not in kept:
            kept[date.min] = self._inputs.round_features(signal, date.max, date.min, is_final)
        missing = [each.reference_date for each in rounds if each.reference_date not in kept]
        for start in range(0, len(missing), _ROUNDS_TO_A_QUERY):
            days = missing[start : start + _ROUNDS_TO_A_QUERY]
            found = self._inputs.round_features(signal, days[0], days[-1], is_final)
            kept |= {day: found.filter(reference_date=day) for day in days}
        return pl.concat([kept[date.min], *(kept[each.reference_date] for each in rounds)])

    def _own_features(self, name: str, rounds: Sequence[Round]) -> pl.DataFrame:
        columns = {"location": pl.String, "date": pl.Date, name: pl.Float64}
        frames = (
            self._own_feature(name, each.signal, each.cutoff).with_columns(
                reference_date=each.reference_date
            )
            for each in rounds
        )
        return pl.concat([pl.DataFrame(schema=columns | {"reference_date": pl.Date}), *frames])
