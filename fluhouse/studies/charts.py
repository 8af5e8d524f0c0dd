"""The look that all figures share, and their files."""

import json
from collections.abc import Sequence
from typing import Any

import altair as alt
import polars as pl
import vl_convert

from fluhouse.palette import COLOURS
from fluhouse.studies.results import label

Chart = alt.TopLevelMixin

BLUE, GREY = COLOURS[0], "#BBBBBB"


def chart(table: pl.DataFrame, width: int = 300, height: int = 200) -> alt.Chart:
    return alt.Chart(table, width=width, height=height)


def colour(field: str, order: Sequence[Any] | None = None, title: str | None = None) -> alt.Color:
    scale = alt.Scale(range=COLOURS, domain=alt.Undefined if order is None else list(order))
    return alt.Color(f"{field}:N", scale=scale, title=title)


def day(field: str = "date", title: str | None = None) -> alt.X:
    return alt.X(f"{field}:T", title=title, scale=alt.Scale(type="utc")).axis(
        format="%b %Y", tickCount=4
    )


def titled(figure: Any, title: str, table: pl.DataFrame) -> Chart:
    """Give a figure its title.

    With what it was measured on, so that simulated data is marked wherever the figure goes.
    """
    heading = alt.Title(title, subtitle=label(table), anchor="start")
    return figure.properties(title=heading).configure_legend(labelLimit=0)


def as_spec(figure: Chart) -> str:
    """A figure as JSON, with null for what is not finite."""
    with alt.data_transformers.disable_max_rows():
        text = json.dumps(figure.to_dict(validate=False))
    return json.dumps(json.loads(text, parse_constant=lambda _: None))


def as_png(figure: Chart) -> bytes:
    return vl_convert.vegalite_to_png(as_spec(figure), scale=1.5)
