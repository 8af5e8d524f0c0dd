"""`fluhouse report`: the published file as one page that needs no network."""

import base64
import gzip
import json
from collections.abc import Mapping, Sequence
from datetime import date
from importlib import metadata
from pathlib import Path
from typing import Any

from pydantic_core import to_json

from fluhouse.report.contents import contents
from fluhouse.warehouse.cache import Cache
from fluhouse.warehouse.home import Home

_PAGE = Path(__file__).parent / "page"
# In loading order: each script may use those before it.
_SCRIPTS = (
    "page",
    "charts",
    "week",
    "forecasts",
    "scores",
    "revisions",
    "season",
    "hubs",
    "studies",
    "main",
)


def render(
    home: Home,
    vega: str,
    day: date,
    signals: list[str] | None,
    models: list[str] | None,
    studies: Sequence[Mapping[str, Any]] = (),
) -> tuple[str, list[str]]:
    """Build the report's HTML, and say what was asked for and is not in it.

    `vega` is what `vega_script` gives. `studies` are the sections of the studies that were run.
    """
    parts, notices = {}, []
    for key, part in contents(home, day, signals, models, studies):
        # As base64, so that no name of a user's can end a script or begin a tag.
        parts[key] = _packed(part)
        notices += part.get("notices", [])
    pieces = {
        "/* style */": _text("style.css"),
        "/* parts */": json.dumps(parts),
        "/* scripts */": "\n".join(_text(f"{name}.js") for name in _SCRIPTS),
        "/* vega */": vega.replace("</script", r"<\/script"),
    }
    page = _text("index.html")
    for mark, piece in pieces.items():
        page = page.replace(mark, piece, 1)
    return page, notices


def vega_script(home: Home) -> str:
    """Return the JavaScript of Vega and Vega-Lite, which takes over a second to bundle."""
    cache, version = Cache(home, "report"), metadata.version("vl-convert-python")
    if (script := cache.read("vega", version)) is None:
        import vl_convert

        # The function's type stub asks for an argument that is optional.
        script = vl_convert.javascript_bundle().encode()  # type: ignore[call-arg]
        cache.write("vega", script, version)
    return script.decode()


def _packed(part: object) -> str:
    """Compress one part as base64. Parts are separate, so the page unpacks only what it shows."""
    text = to_json(part, fallback=str, inf_nan_mode="null")
    return base64.b64encode(gzip.compress(text, 4, mtime=0)).decode()


def _text(name: str) -> str:
    return (_PAGE / name).read_text(encoding="utf-8")
