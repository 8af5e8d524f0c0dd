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
    """Start an Altair chart of `table`, with its size in pixels."""
    return alt.Chart(table, width=width, height=height)


def colour(field: str, order: Sequence[Any] | None = None, title: str | None = None) -> alt.Color:
    """Encode `field` as colour from the shared palette, assigned in `order` if that is given."""
    scale = alt.Scale(range=COLOURS, domain=alt.Undefined if order is None else list(order))
    return alt.Color(f"{field}:N", scale=scale, title=title)


def day() -> alt.X:
    """Encode the column `date` as the x axis, labelled by month and year."""
    return alt.X("date:T", title=None, scale=alt.Scale(type="utc")).axis(
        format="%b %Y", tickCount=4
    )


def titled(figure: Any, title: str, table: pl.DataFrame) -> Chart:
    """Give a figure its title, and a subtitle that names the data set and protocol of `table`.

    The subtitle marks simulated data wherever the figure goes.
    """
    heading = alt.Title(title, subtitle=label(table), anchor="start")
    return figure.properties(title=heading).configure_legend(labelLimit=0)


def as_spec(figure: Chart) -> str:
    """Serialise a figure as Vega-Lite JSON, with null for numbers that are not finite."""
    with alt.data_transformers.disable_max_rows():
        text = json.dumps(figure.to_dict(validate=False))
    return json.dumps(json.loads(text, parse_constant=lambda _: None))


def as_png(figure: Chart) -> bytes:
    """Render a figure as a PNG image."""
    return vl_convert.vegalite_to_png(as_spec(figure), scale=1.5)
