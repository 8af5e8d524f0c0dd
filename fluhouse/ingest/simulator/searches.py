"""What simulated people search for, and a small encyclopedia that relates it to flu."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np
import polars as pl

from fluhouse.ingest.simulator.epidemic import Epidemic


class _Subject(NamedTuple):
    category: str
    similarity: float
    # How much of its volume follows flu, the winter, and a slow change of fashion.
    flu: float
    winter: float
    drift: float


_SUBJECTS = {
    "Influenza": _Subject("Influenza", 1.0, 1.0, 0.1, 0.0),
    "Flu symptoms": _Subject("Influenza", 0.9, 1.0, 0.05, 0.0),
    "Oseltamivir": _Subject("Antivirals", 0.6, 0.9, 0.0, 0.1),
    "Fever": _Subject("Symptoms", 0.55, 0.6, 0.3, 0.0),
    "Cough": _Subject("Symptoms", 0.5, 0.4, 0.5, 0.1),
    "Pneumonia": _Subject("Respiratory diseases", 0.5, 0.4, 0.3, 0.2),
    "Soup": _Subject("Food", 0.15, 0.1, 0.7, 0.5),
    "Basketball": _Subject("Sports", 0.05, 0.0, 1.0, 0.6),
    "Skiing": _Subject("Sports", 0.1, 0.0, 1.0, -0.4),
}
_PARENTS = {
    "Influenza": "Respiratory diseases",
    "Respiratory diseases": "Diseases",
    "Antivirals": "Influenza",
    "Symptoms": "Diseases",
    "Diseases": "Medicine",
    "Medicine": "Health",
    "Food": "Health",
    "Health": "Life",
    "Sports": "Leisure",
    "Leisure": "Life",
    # Real category graphs have cycles too.
    "Life": "Health",
}
# People search this long before they see a doctor.
_LEAD_DAYS = 3


def daily_volumes(epidemic: Epidemic) -> pl.DataFrame:
    """Simulate national daily search volume. Each day's is released on the next."""
    days = pl.date_range(epidemic.weeks[0], epidemic.weeks[-1], eager=True)
    day = np.arange(len(days))
    weekly = np.average(epidemic.flu, axis=0, weights=epidemic.populations)
    flu = np.interp(day + _LEAD_DAYS, 7 * np.arange(len(weekly)) - 3, weekly)
    winter = (1 + np.cos(2 * np.pi * (days.dt.ordinal_day().to_numpy() - 25) / 365.25)) / 2
    frames = []
    for title, subject in _SUBJECTS.items():
        usual = (
            0.5 + subject.flu * 2 * flu + subject.winter * winter + subject.drift * day / len(day)
        )
        volume = 20 * usual * epidemic.rng.lognormal(0, 0.15, len(day))
        frames.append(
            pl.DataFrame({"query": title.lower(), "date": days, "value": volume.round(1)})
        )
    return pl.concat(frames).with_columns(
        location=pl.lit("US"), as_of=pl.col("date") + timedelta(1)
    )


def similarities() -> pl.DataFrame:
    """List each simulated query's similarity to influenza."""
    rows = [(title.lower(), subject.similarity) for title, subject in _SUBJECTS.items()]
    return pl.DataFrame(rows, ["query", "similarity"], orient="row")


def links() -> pl.DataFrame:
    """List the links of the simulated article on influenza."""
    return pl.DataFrame({"article": "Influenza", "link": list(_SUBJECTS)[1:]})


def categories() -> pl.DataFrame:
    """List the category of each simulated article, and the parent of each category."""
    rows = [(title, subject.category) for title, subject in _SUBJECTS.items()]
    rows += [(f"Category:{child}", parent) for child, parent in _PARENTS.items()]
    return pl.DataFrame(rows, ["page", "category"], orient="row")
