"""What a home's graph of assets is made from. It only reads, and needs no lock."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date

from fluhouse.errors import FluhouseError
from fluhouse.forecasting import fingerprints
from fluhouse.forecasting.catalog import Catalog
from fluhouse.forecasting.model_setup import ModelSetup
from fluhouse.forecasting.request import reference_dates
from fluhouse.hubs.registry import Hubs
from fluhouse.options.connectors import source_of_hub
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.published import connect
from fluhouse.warehouse.settings import read_settings
from fluhouse.warehouse.sources import Sources

# These signals are in the graph before anything is loaded, from the first week of ILINet.
_ALWAYS_THERE, _FIRST_ROUND = ("wili", "flu_admissions"), date(1997, 10, 4)
_RUNS = "select distinct signal, model_id from prediction_runs order by all"


@dataclass(frozen=True)
class ModelNode:
    """One model's forecasts of one signal."""

    # None if the model cannot be run as the home is.
    version: str | None = None
    # The data that it reads.
    inputs: Collection[str] = ()
    # Whether it has forecast the signal, or the settings say that it will.
    is_used: bool = False


@dataclass(frozen=True)
class SignalNode:
    """A weekly signal, with its rounds and its models."""

    reference_dates: list[date]
    models: dict[str, ModelNode] = field(default_factory=dict)


@dataclass(frozen=True)
class HubNode:
    """A hub that the home knows."""

    name: str
    signals: list[str]
    is_loaded: bool
    # Whether it has an address and no source of its own.
    is_fetched_by_name: bool
    can_be_exported: bool


def signals(home: Home) -> dict[str, SignalNode]:
    """Describe each signal that can be forecast."""
    catalog, settings = Catalog(home), read_settings(home)
    unused = dict.fromkeys(catalog.ids, ModelNode())
    found = {name: SignalNode([_FIRST_ROUND], unused) for name in _ALWAYS_THERE}
    if not home.published.exists():
        return found
    own = [name for name, given in settings.models.items() if given.keys() & {"base", "class"}]
    with connect(home.path) as database:
        inputs, runs = Inputs(database), database.sql(_RUNS).fetchall()
        # A home may have hundreds of groups. `by` on the parent's asset runs a group's first round.
        wanted = {*(settings.weekly.signals or ()), *(name for name, _ in runs)}
        weekly = (
            name
            for name, signal in inputs.signals.items()
            if signal.calendar != "daily" and (signal.parent_signal is None or name in wanted)
        )
        for name, dates in {name: reference_dates(inputs, name) for name in weekly}.items():
            used = {*settings.weekly.models, *own, *(model for each, model in runs if each == name)}
            models = {each: _model(inputs, catalog, name, each, each in used) for each in unused}
            found |= {name: SignalNode(dates, models)} if dates else {}
    return found


def hubs(home: Home) -> list[HubNode]:
    """Describe each hub that is loaded or described."""
    known = Hubs(home)
    return [
        HubNode(
            hub.name,
            hub.signals,
            hub.name in known.loaded,
            bool(known.url_of(hub.name)) and not source_of_hub(hub.name),
            not hub.obstacles and (hub.name in known.loaded or bool(source_of_hub(hub.name))),
        )
        for hub in map(known.for_single_file, known.names)
    ]


def outline(home: Home) -> object:
    """Return a value that changes when the graph must be made anew. It is quick to get."""
    edited = (home.settings_file, *home.path.glob("*.py"), *home.path.glob("*/*.py"))
    files = [(path, path.read_bytes()) for path in (*edited, *home.sql.glob("*")) if path.is_file()]
    with suppress(FluhouseError), connect(home.path) as database:
        held = (_RUNS, "select distinct signal from internal.int_input_digests", "from hubs")
        return files, [set(database.sql(query).fetchall()) for query in held]
    return files


def input_versions(
    home: Home, signal: str, name: str, days: Collection[date]
) -> dict[tuple[str, date], str]:
    """Digest what some of a signal's rounds know of some data, by the published file."""
    with connect(home.path) as database:
        inputs = Inputs(database)
        is_loaded = signal in inputs.digests
        return fingerprints.input_versions(inputs, signal, [name], days) if is_loaded else {}


def settings_version(home: Home) -> str:
    """Digest the settings that the warehouse is built from, as they are now."""
    return Sources(home).settings_version


def _model(inputs: Inputs, catalog: Catalog, signal: str, model: str, is_used: bool) -> ModelNode:
    # What is wrong with a model is said when it is run.
    with suppress(FluhouseError):
        setup = ModelSetup(inputs, signal, catalog.recipe(model))
        return ModelNode(setup.version, setup.read_with_members, is_used)
    return ModelNode(is_used=is_used)
