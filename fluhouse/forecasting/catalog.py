"""The models that a home can run: ours, and the variants and classes in `fluhouse.toml`."""

import difflib
import inspect
import re
import traceback
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from pydantic import ValidationError

from fluhouse.errors import FluhouseError
from fluhouse.forecasting import variants
from fluhouse.forecasting.command_model import Command
from fluhouse.forecasting.declared_files import declared_files
from fluhouse.forecasting.teams import TEAM
from fluhouse.models import Model
from fluhouse.models.registry import BUILT_IN, Recipe
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.settings import invalid_settings, read_settings, setting_error
from fluhouse.warehouse.store import Store

_MODEL_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,62}")


class Catalog:
    """Finds a model by its id. `own_models` are those that were handed over in Python."""

    def __init__(self, home: Home, own_models: Mapping[str, Model] | None = None) -> None:
        self._home, self._own = home, own_models or {}
        self._sections = read_settings(home).models
        for model_id in self._own:
            if model_id in (*BUILT_IN, *self._sections) or not _MODEL_ID.fullmatch(model_id):
                raise FluhouseError(
                    f"'{model_id}' is taken, or is no id. Name your model with letters, digits, - "
                    "and _, like models={'my-model': MyModel()}."
                )
        for model_id in self._sections:
            if not _MODEL_ID.fullmatch(model_id):
                raise self._error(model_id, None, "A model's id takes letters, digits, - and _")

    @property
    def ids(self) -> list[str]:
        """The id of every model: the built-in models, those in the settings, then `own_models`."""
        return list(dict.fromkeys([*BUILT_IN, *self._sections, *self._own]))

    def recipes(self, model_ids: Iterable[str]) -> list[Recipe]:
        """Find the recipe of each model, in order and without repeats."""
        return [self.recipe(model_id) for model_id in dict.fromkeys(model_ids)]

    def recipe(self, model_id: str) -> Recipe:
        """Find a model's recipe, with those of its members if it is an ensemble."""
        recipe = self._checked(model_id)
        members = []
        for member_id in recipe.build().member_ids:
            if variants.base_of(member_id) not in self.ids:
                members.append(self._team(member_id, model_id))
                continue
            members.append(self._checked(member_id))
            if members[-1].build().member_ids:
                cause = f"{member_id} is an ensemble itself. Name its members instead"
                raise self._error(model_id, "members", cause)
        return replace(recipe, members=tuple(members))

    @cached_property
    def _teams(self) -> list[str]:
        runs = Store(self._home).scan("runs").filter(mode="external")
        return runs.select("model_id").unique().collect()["model_id"].to_list()

    def _team(self, team: str, ensemble_id: str) -> Recipe:
        if team not in self._teams:
            close = difflib.get_close_matches(team, [*self.ids, *self._teams], n=1)
            way_out = f"Write {close[0]} if you mean that. " if close else ""
            cause = f"There is no model '{team}'. {way_out}A team's forecasts must be loaded first"
            raise self._error(ensemble_id, "members", cause)
        return Recipe(team, TEAM)

    def _checked(self, model_id: str) -> Recipe:
        """Find a model or a variant of it, with the digests of the files that it reads."""
        recipe = self._built_once(base_id := variants.base_of(model_id))
        if model_id != base_id:
            settings = {**recipe.settings, **variants.settings_of(model_id, recipe.build())}
            recipe = replace(recipe, model_id=model_id, settings=settings)
        try:
            files = declared_files(self._home, model := recipe.build())
        except ValidationError as error:
            first = error.errors()[0]
            cause = " ".join([*(f"`{name}`:" for name in first["loc"][:1]), first["msg"]])
            cause = cause.replace("Value error, ", "")
            raise FluhouseError(f"{model_id} cannot be run. {cause}.") from None
        except ValueError as error:
            raise self._error(model_id, "files", str(error)) from None
        declared = {"declared": files} if isinstance(model, Command) else {}
        return replace(recipe, files=files, settings={**recipe.settings, **declared})

    def _built_once(self, model_id: str) -> Recipe:
        """Find a recipe and build it once, so that a mistake shows before any round is run."""
        if model_id not in self.ids:
            close = difflib.get_close_matches(model_id, self.ids, n=1)
            hint = f" Did you mean {close[0]}?" if close else ""
            raise FluhouseError(
                f"There is no model '{model_id}'.{hint} The models are {', '.join(self.ids)}."
            )
        recipe = self._resolve(model_id, [])
        try:
            model_class = recipe.model_class()
        except Exception as error:
            raise self._error(model_id, "class", _explain(error, recipe)) from None
        if inspect.isabstract(model_class):
            missing = ", ".join(sorted(model_class.__abstractmethods__))
            raise self._error(model_id, "class", f"{model_class.__name__} lacks {missing}()")
        try:
            recipe.build()
        except ValidationError as error:
            raise invalid_settings(self._home, error, "models", model_id) from None
        return recipe

    def _resolve(self, model_id: str, chain: list[str]) -> Recipe:
        if (model := self._own.get(model_id)) is not None:
            return replace(Recipe.of(model_id, model), given_class=type(model))
        settings: dict[str, Any] = dict(self._sections.get(model_id, {}))
        base, reference = settings.pop("base", None), settings.pop("class", None)
        if model_id in BUILT_IN:
            if base or reference:
                raise self._error(model_id, None, "That id is built in. Give yours another")
            return Recipe(model_id, BUILT_IN[model_id], settings)
        if base is None and reference is None and "command" in settings:
            return Recipe(model_id, f"{Command.__module__}:{Command.__name__}", settings)
        if (base is None) == (reference is None):
            cause = "Give either `base`, a model's id, or `class`, or `command`"
            raise self._error(model_id, None, cause)
        if reference is not None:
            return self._from_class(model_id, str(reference), settings)
        if base not in self.ids:
            raise self._error(model_id, "base", f"There is no model '{base}'")
        if base in [*chain, model_id]:
            raise self._error(model_id, "base", "The bases form a circle")
        inherited = self._resolve(base, [*chain, model_id])
        return replace(inherited, model_id=model_id, settings={**inherited.settings, **settings})

    def _from_class(self, model_id: str, reference: str, settings: dict[str, Any]) -> Recipe:
        place = reference.rpartition(":")[0]
        if not place:
            raise self._error(model_id, "class", 'Write it like "my_model.py:MyModel"')
        if not place.endswith(".py"):
            return Recipe(model_id, reference, settings)
        path = self._home.path / place
        try:
            source = path.read_text(encoding="utf-8-sig")
        except (OSError, UnicodeDecodeError):
            raise self._error(model_id, "class", f"{path} is missing or is not UTF-8") from None
        return Recipe(model_id, reference, settings, source, source_path=str(path))

    def _error(self, model_id: str, key: str | None, cause: str) -> FluhouseError:
        if (base_id := variants.base_of(model_id)) in self._own:
            return FluhouseError(f"{model_id}: {cause}.")
        return setting_error(self._home, ["models", base_id, *([key] if key else [])], cause)


def _explain(error: Exception, recipe: Recipe) -> str:
    file_name = recipe.reference.rpartition(":")[0]
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == file_name]
    if frames:
        return f"{file_name}, line {frames[-1].lineno}: {type(error).__name__}: {error}"
    return str(error)
