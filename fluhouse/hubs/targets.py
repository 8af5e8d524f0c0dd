"""Which signal each of a hub's targets is, and in what unit."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from hashlib import sha256
from itertools import product

from fluhouse.hubs.diseases import diseases_in
from fluhouse.hubs.hub import OwnSignal, Target
from fluhouse.hubs.rules import Rules
from fluhouse.hubs.tasks_json import ModelTask, TargetMetadata, Values
from fluhouse.warehouse.hub_descriptions import HubDescription, TargetDescription, shipped_hubs
from fluhouse.warehouse.reference import KnownSignal

# The first that matches a target's `target_units` counts.
_UNITS = {
    "percent": r"percent|pct|%",
    "fraction": r"proportion|fraction|share",
    "rate": r"\bper\b|/|rate|100",
    "count": r"count|number|cases|admission|hospitali|visits|deaths|patients|tests|people",
}
_FACTORS = {("percent", "fraction"): 100.0, ("fraction", "percent"): 0.01}
_CEILINGS = {"percent": 100.0, "fraction": 1.0}
_MOST_SERIES = 200
EVERYONE = ["overall", "all", "all ages", "all sexes", "all race/ethnicities", "total"]


@dataclass(frozen=True)
class Asked:
    """One series that a model task asks for in each place."""

    name: str
    keys: dict[str, str]
    stratum: str | None
    metadata: TargetMetadata

    @property
    def label(self) -> str:
        """The target's name, followed by its stratum if it has one."""
        return f"{self.name}, {self.stratum}" if self.stratum else self.name

    @property
    def unit(self) -> str | None:
        """The unit that `target_units` names: percent, fraction, rate, count or None."""
        said = (self.metadata.target_units or "").casefold()
        return next((unit for unit, words in _UNITS.items() if re.search(words, said)), None)


def asked_by(task: ModelTask, rules: Rules) -> Iterator[Asked]:
    """Yield each series that a model task asks for, one for each combination of its keys."""
    columns = [column for column in rules.columns.keys if task.allowed(column)]
    for values in product(*map(task.allowed, columns)):
        keys = dict(zip(columns, values, strict=True))
        described = (each for each in task.target_metadata if each.describes(keys))
        metadata = next(described, TargetMetadata())
        naming = [c for c in columns if c in (metadata.target_keys or ["target"])]
        given = " ".join(keys[column] for column in naming)
        name = (given if len(naming) == 1 else metadata.target_id or given) or "target"
        # A column with one value throughout tells nothing apart.
        others = [c for c in columns if c not in naming and len(rules.allowed(c)) > 1]
        yield Asked(name, keys, ", ".join(f"{c}={keys[c]}" for c in others) or None, metadata)


def lines_for(hub: str, label: str, **fields: object) -> str:
    """Write a target's section of fluhouse.toml, with the given fields."""
    key = json.dumps(label, ensure_ascii=False)
    given = (f"{name} = {json.dumps(value)}" for name, value in fields.items())
    return "\n".join([f"[hubs.{hub}.targets.{key}]", *given])


@dataclass
class TargetMapper:
    """Maps a hub's targets one by one, and gathers what stands in the way."""

    hub: str
    description: HubDescription
    rules: Rules
    # Those that are described elsewhere, whose units are therefore given.
    signals: Mapping[str, KnownSignal]
    calendar: str | None
    data_columns: list[str]

    targets: dict[str, Target | None] = field(default_factory=dict)
    own_signals: dict[str, OwnSignal] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    obstacles: list[str] = field(default_factory=list)

    def of(self, task: ModelTask) -> list[Target]:
        """Map the targets of a model task, leaving out those that we cannot forecast."""
        if math.prod(len(task.allowed(c)) or 1 for c in self.rules.columns.keys) > _MOST_SERIES:
            self.obstacles.append(
                f"Its columns {', '.join(self.rules.columns.keys)} make over {_MOST_SERIES} "
                f"series. If one holds the places, name it:\n[hubs.{self.hub}]\n"
                'location_column = "..."'
            )
            return []
        every = list(asked_by(task, self.rules))
        for asked in every:
            if asked.label not in self.targets:
                self.targets[asked.label] = self._mapped(asked, task)
        found = ((asked, self.targets[asked.label]) for asked in every)
        return [replace(target, keys=asked.keys) for asked, target in found if target]

    def only_described(self) -> None:
        """Add the description's other targets, which the hub's data may have before its rules."""
        for name, given in self.description.targets.items():
            if given.signal in self.signals and self.rules.columns.keys == ("target",):
                asked = Asked(name, {"target": name}, None, TargetMetadata())
                if name not in self.targets and (given.unit or given.quantity != "incidence"):
                    self.targets[name] = self._mapped(asked, None)

    def _mapped(self, asked: Asked, task: ModelTask | None) -> Target | None:
        given = self.description.target_for(asked.name, asked.label)
        if given.ignore:
            return None
        if given.quantity == "incidence" and task and (cause := self._why_unsuited(asked, task)):
            self.notes.append(f"Left out the target {asked.label}: {cause}.")
            return None
        signal = given.signal or self._new_name(asked)
        target = Target(
            asked.name,
            asked.keys,
            signal,
            given.quantity,
            stratum=asked.stratum,
            file=given.file,
            column=given.column,
            data_name=given.data_name,
        )
        if twin := self._duplicate_of(target):
            self._refuse(asked, f"cannot be told from {twin}", ignore=True)
        if given.quantity in ("rate_change", "peak_week"):
            return target
        if signal not in self.signals:
            self.own_signals.setdefault(signal, self._own_signal(asked, given, task))
            return target
        return replace(target, factor=self._factor(asked, given, signal))

    def _why_unsuited(self, asked: Asked, task: ModelTask) -> str | None:
        columns, metadata = self.rules.columns, asked.metadata
        has_weeks = task.allowed(columns.horizon) or task.allowed(columns.end_date)
        if not (metadata.is_step_ahead and has_weeks):
            return "it is no forecast of coming weeks"
        if (metadata.time_unit or "week") != "week":
            return f"its horizons count by the {metadata.time_unit}, and ours by the week"
        if metadata.target_type not in ("continuous", "discrete"):
            return f"it is {metadata.target_type}, and no number"
        if not task.output_type.keys() & {"quantile", "sample", "mean", "median"}:
            return f"it takes only {' and '.join(task.output_type)}"
        return None

    def _duplicate_of(self, target: Target) -> str | None:
        """Name another target with the same signal, or the same rows of the target data."""

        def in_data(each: Target) -> dict[str, str]:
            """Return what tells a target's rows apart in the target data."""
            keys = {c: v for c, v in each.keys.items() if c.casefold() in self.data_columns}
            return keys | {"": repr((each.name, each.file, each.column))}

        for other in filter(None, self.targets.values()):
            if other.quantity == target.quantity and other.signal == target.signal:
                return f"'{other.label}', which is {other.signal} too"
            if self.data_columns and in_data(other) == in_data(target):
                return f"'{other.label}' in the target data"
        return None

    def _factor(self, asked: Asked, given: TargetDescription, signal: str) -> float:
        known, theirs = self.signals[signal], given.unit or asked.unit
        ours = "fraction" if known.is_fraction else known.kind
        is_our_word = any(hub.targets.get(asked.name) == given for hub in shipped_hubs().values())
        if self.calendar and known.calendar not in (None, self.calendar):
            cause = f"has {self.calendar} weeks, and {signal} has {known.calendar} weeks"
            self._refuse(asked, cause, signal=self._new_name(asked))
        elif is_our_word and (theirs, asked.unit) in _FACTORS:
            self._refuse(asked, f"is now given as a {asked.unit}", unit=asked.unit)
        elif given.unit and (theirs, ours) in _FACTORS:
            return _FACTORS[given.unit, ours]
        elif (theirs, ours) in _FACTORS or (theirs is None and ours in _CEILINGS):
            cause = f"may be a percent or a fraction, and {signal} is a {ours}. Say which"
            self._refuse(asked, cause, signal=signal, unit=theirs or "percent")
        elif theirs not in (None, ours):
            cause = f"is a {theirs}, and {signal} is a {ours}. Give it a signal of its own"
            self._refuse(asked, cause, signal=self._new_name(asked))
        return 1

    def _own_signal(
        self, asked: Asked, given: TargetDescription, task: ModelTask | None
    ) -> OwnSignal:
        outputs = task.output_type if task else {}
        numbers = (each.value for name, each in outputs.items() if name not in ("pmf", "cdf"))
        values = next(numbers, Values())
        unit = given.unit or asked.unit or ("count" if values.type == "integer" else None)
        if (
            not given.unit
            and values.minimum is None
            and re.search("change|growth", asked.name.lower())
        ):
            unit = "rate"
        maximum = min(_CEILINGS.get(unit or "", math.inf), values.maximum or math.inf)
        if not given.unit and unit == "percent" and maximum == 1:
            self._refuse(asked, "is called a percent, and is at most 1. Say which", unit="fraction")
        if not given.unit and unit == "fraction" and (values.maximum or 1) > 1:
            self._refuse(
                asked, "is called a fraction, and may be over 1. Say which", unit="percent"
            )
        least = values.minimum if values.minimum is not None or unit in (None, "rate") else 0
        kind = unit if unit in ("count", "percent") else "rate"
        title = asked.metadata.target_name or asked.name
        diseases = diseases_in(f"{asked.label} {title}") or diseases_in(self.hub)
        return OwnSignal(
            KnownSignal(kind, self.calendar, -math.inf if least is None else least, maximum),
            title[:1].upper() + title[1:] + (f" ({asked.stratum})" if asked.stratum else ""),
            min(diseases) if len(diseases) == 1 else None,
            given.unit or asked.metadata.target_units,
        )

    def _new_name(self, asked: Asked) -> str:
        """Make a signal name for a target.

        The hub's name goes in front, since two hubs may mean different things by one target.
        """
        label = f"{self.hub} {asked.label}"
        name = re.sub(r"[^a-z0-9]+", "_", label.lower().replace("+", " plus")).strip("_")
        name = name if name[:1].isalpha() else f"hub_{name}"
        is_taken = any(target and target.signal == name for target in self.targets.values())
        if len(name) > 63 or is_taken or not label.isascii():
            return f"{name[:56]}_{sha256(label.encode()).hexdigest()[:6]}"
        return name

    def _refuse(self, asked: Asked, cause: str, **fields: object) -> None:
        lines = lines_for(self.hub, asked.label, **fields)
        self.obstacles.append(f"Its target '{asked.label}' {cause}:\n{lines}")
