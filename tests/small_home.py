"""One signal in two places, with a model of the user's whose faults can be switched on."""

from datetime import date, timedelta

from tests.helpers import run, write

WEEKS = [date(2023, 10, 7) + timedelta(weeks=n) for n in range(20)]
FIRST, SECOND, THIRD = map(str, WEEKS[14:17])
HEADER = "signal,location,date,value,as_of\n"
MODEL = """
import fluhouse

class Mine(fluhouse.LocalModel):
    fails_on: tuple[str, ...] = ()
    importance: float = 1

    def predict(self, snapshot):
        found = super().predict(snapshot).locations
        return fluhouse.Forecast(found, [], {"feature_importance": {"last": self.importance}})

    def predict_location(self, series, rng):
        if series.location in self.fails_on:
            raise ValueError("as asked")
        return fluhouse.Point([series.history[-1] + 1] * len(series.steps))
"""


def settings(more=""):
    weekly = "[weekly]\nsources = []\nmodels = ['mine']\n"
    return f"{weekly}[models.mine]\nclass = 'mine.py:Mine'\n{more}"


def fill(home):
    rows = (
        f"flu_admissions,{place},{week},{100 + 7 * n + len(place) * (place == 'TX')},"
        f"{week + timedelta(4)}\n"
        for n, week in enumerate(WEEKS)
        for place in ("MA", "TX")
    )
    write(home.settings_file, settings())
    write(home.path / "mine.py", MODEL)
    run(home, "load", write(home.path / "first.csv", HEADER + "".join(rows)))


def load_row(home, row):
    number = len(list(home.path.glob("*.csv")))
    return run(home, "load", write(home.path / f"{number}.csv", HEADER + row))


def backtest_of(model, first=FIRST, last=SECOND):
    return (
        "backtest",
        "--signal",
        "flu_admissions",
        "--models",
        model,
        "--from",
        first,
        "--to",
        last,
    )
