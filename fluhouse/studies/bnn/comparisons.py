"""Two-tailed t-tests between networks, over seeds."""

import warnings
from collections.abc import Iterator

import polars as pl
from scipy.stats import ttest_ind

from fluhouse.studies.bnn.scores import METRICS


def over_seasons(scores: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """Average the scores over the seasons, for each group of `keys`.

    The peak's delay is made absolute, so that an early peak does not make up for a late peak.
    """
    present = [name for name in METRICS if name in scores.columns]
    return scores.with_columns(pl.col("sdp").abs()).group_by(keys).agg(pl.mean(*present)).sort(keys)


def t_tests(scores: pl.DataFrame) -> pl.DataFrame:
    """Compare each network with its rivals on every score, by Welch's t-test over the seeds.

    Bonferroni's correction is for the comparisons of one score at one horizon.
    """
    seeds = over_seasons(scores.drop_nulls("seed"), "model", "horizon", "seed")
    groups = seeds.partition_by("model", "horizon", as_dict=True)
    rows = []
    for (model, horizon), own in groups.items():
        for against in _rivals(str(model)):
            if (other := groups.get((against, horizon))) is None or len(own) < 2:
                continue
            for score in METRICS:
                a, b = own[score].to_numpy(), other[score].to_numpy()
                # Seeds that all agree have no test.
                with warnings.catch_warnings(action="ignore"):
                    p = ttest_ind(a, b, equal_var=False).pvalue
                rows.append((model, against, horizon, score, a.mean() - b.mean(), p))
    names = ["model", "against", "horizon", "score", "difference", "p"]
    table = pl.DataFrame(rows, names, orient="row").cast({"p": float}).drop_nans("p")
    return table.with_columns(
        p_corrected=(pl.col("p") * pl.len().over("horizon", "score")).clip(0, 1)
    )


def _rivals(model: str) -> Iterator[str]:
    """Yield the names of the models that `model` is tested against.

    They are the paper's two comparisons, and those that its claims imply: either kind of
    uncertainty alone, and no queries.
    """
    architecture, kind, *without = model.split("-")
    kinds = {"v": "", "c": "vdm"}.get(kind, "v")
    yield from ("-".join([architecture, other, *without]) for other in kinds)
    if architecture == "lstm":
        yield "-".join(["ff", kind, *without])
    if not without:
        yield f"{model}-nq"
