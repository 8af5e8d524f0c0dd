"""`fluhouse.toml`: the user's settings, checked, with errors that name their line."""

import math
import re
import tomllib
from collections.abc import Mapping

from pydantic import (
    ValidationError,
)

from fluhouse.documents import parsed
from fluhouse.errors import FluhouseError
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.hub_descriptions import (
    DEFAULT_HUB,
    HubDescription,
    shipped_hubs,
)
from fluhouse.warehouse.reference import (
    KnownSignal,
    known_signals,
)
from fluhouse.warehouse.settings_schema import Settings
from fluhouse.warehouse.table_descriptions import (
    TableDescription,
    resolved,
    shipped_tables,
)


def read_settings(home: Home) -> Settings:
    """Read and check the home's `fluhouse.toml`. Return the defaults if there is no such file."""
    if not home.settings_file.exists():
        return Settings()
    try:
        return Settings.model_validate(parsed(home.settings_file, _text(home), tomllib.loads))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise FluhouseError(
            f"{home.settings_file} is not valid TOML in UTF-8: {error}. Correct it and run again."
        ) from None
    except ValidationError as error:
        raise invalid_settings(home, error) from None


def described_hubs(home: Home) -> dict[str, HubDescription]:
    """Describe the hubs that we ship, in order, and then the user's own hubs.

    A field that the user sets overrides the shipped field.
    """
    hubs, settings = dict(shipped_hubs()), read_settings(home)
    older = {"url": settings.fetch.flusight_url, "teams": settings.fetch.teams}
    said = HubDescription.model_validate({name: value for name, value in older.items() if value})
    hubs[DEFAULT_HUB] = hubs[DEFAULT_HUB].updated(said)
    for name, given in settings.hubs.items():
        hubs[name] = hubs[name].updated(given) if name in hubs else given
    return hubs


def described_tables(home: Home) -> dict[str, TableDescription]:
    """Describe the tables that we ship and the user's own. The user's keys override ours."""
    try:
        return resolved(read_settings(home).tables, shipped_tables())
    except KeyError as error:
        cause = "It must name a shipped description, or one of yours further up"
        raise setting_error(home, ["tables", error.args[0], "like"], cause) from None


def weekly_tables(home: Home) -> list[str]:
    """Name the tables that the week fetches: those under [weekly], or the user's with a `url`."""
    settings = read_settings(home)
    own = [name for name, given in settings.tables.items() if given.url]
    return own if settings.weekly.tables is None else list(settings.weekly.tables)


def described_signals(home: Home, of_files: Mapping[str, KnownSignal]) -> dict[str, KnownSignal]:
    """Describe our signals, the loaded files' and the user's, with the bounds of `signals`."""
    signals = {**of_files, **known_signals()}
    for name, given in read_settings(home).signals.items():
        known = signals.get(name, KnownSignal("rate", None))
        kind = given.kind or known.kind
        minimum = known.minimum if kind == "rate" else 0
        maximum = min(known.maximum, 100 if kind == "percent" else math.inf)
        signals[name] = KnownSignal(
            kind,
            given.calendar or known.calendar,
            minimum if given.minimum is None else given.minimum,
            maximum if given.maximum is None else given.maximum,
        )
    return signals


def invalid_settings(home: Home, error: ValidationError, *section: str) -> FluhouseError:
    """Turn pydantic's first complaint about `section` into an error that names the line."""
    first = error.errors()[0]
    cause = "There is no such setting" if first["type"] == "extra_forbidden" else first["msg"]
    keys = [*section, *(key for key in first["loc"] if isinstance(key, str))]
    return setting_error(home, keys, cause.removeprefix("Value error, "))


def setting_error(home: Home, keys: list[str], cause: str) -> FluhouseError:
    """Build an error that names the line of the deepest of `keys` that the file spells out."""
    text, position = _text(home), 0
    for key in keys:
        if found := re.compile(rf"(?m)^[^#\n]*?(?<![\w-]){re.escape(key)}(?![\w-])").search(
            text, position
        ):
            position = found.start()
    line = text.count("\n", 0, position) + 1
    return FluhouseError(
        f"{home.settings_file}, line {line}, {'.'.join(keys)}: {cause.rstrip('.')}. "
        "Correct it and run again; docs/settings.md lists every setting."
    )


def _text(home: Home) -> str:
    return home.settings_file.read_text(encoding="utf-8-sig")
