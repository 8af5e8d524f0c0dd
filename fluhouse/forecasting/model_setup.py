"""A model as it is set up for one signal: the code, the settings and the data that it rests on."""

import re
from collections.abc import Iterator, Set
from contextlib import suppress
from dataclasses import replace

import fluhouse
from fluhouse.digests import digest
from fluhouse.errors import FluhouseError
from fluhouse.forecasting import sql_code
from fluhouse.forecasting.python_code import python_digest
from fluhouse.models import Needs, Traits
from fluhouse.models.registry import Recipe
from fluhouse.warehouse.inputs import DISTANCES, QUERY_PRIORS, SEARCH_VOLUME, Inputs, loaded_under
from fluhouse.warehouse.published import query_text

# The relations and the queries from which `Inputs` fills a snapshot. A test holds them to it.
ALWAYS_READ = (
    *("calendars", "diseases", "feature_catalog", "features_as_of", "hub_rounds", "int_hub_tasks"),
    *("int_input_digests", "int_peers", "int_weeks_as_of", "known_signals", "loads", "locations"),
    *("observations", "onset_baselines", "populations", "rounds"),
    *("signal_links", "signal_periods", "signal_populations", "signals", "us_locations"),
    *("amendments", "int_amended", "int_round_features", "int_sum_parts", "versions_as_of"),
    "int_hub_rounds",
)
FOR_SEARCHES = ("query_features_as_of", "query_selection_as_of")
FOR_DAYS = ("int_daily_as_of",)
_QUERIES = (
    "geography",
    "known_places",
    "onset_baselines",
    "populations",
    "rounds",
    "signals_with_values",
    "traits",
)
# Those that an analyst's feature may read, and that a home can change.
_REFERENCE_TABLES = ("signals", "locations", "populations")


class ModelSetup:
    """One model for one signal. Making it refuses a model whose needs the home does not meet."""

    def __init__(self, inputs: Inputs, signal: str, recipe: Recipe) -> None:
        self.recipe, self.model = recipe, recipe.build()
        needs = self.model.needs_for(signal, Traits(**inputs.traits(signal)))
        if self.model.correct_backfill and "backfill_sd" not in needs.features:
            # The nowcast of a reported week takes its spread from this.
            needs = replace(needs, features=(*needs.features, "backfill_sd"))
        self.needs = needs
        _refuse_unmet(needs, recipe.model_id, inputs)
        own = sorted(inputs.user_features.keys() & needs.features)
        words = set(
            re.findall(r"\w+", " ".join(map(inputs.user_features.__getitem__, own)).lower())
        )
        # The versions of the analysts' features that it asks for, and of the tables that they name.
        # A macro's stored text will not do: DuckDB reorders `exclude (...)` each time it saves it.
        self.own_sql = [inputs.feature_versions[name] for name in own]
        self.own_sql += [inputs.digest_of(name) for name in _REFERENCE_TABLES if name in words]
        self.sees_past_rounds = bool(needs.training_weeks) or "versions_as_of" in words
        read = {signal, *_read(needs, words, inputs)}
        # Those of `inputs.digests` that it reads.
        self.read = sorted(inputs.digests.keys() & {*read, *(f"{n} amendments" for n in read)})

        relations = {*ALWAYS_READ, *words, *(FOR_SEARCHES if needs.searches else ())}
        self.code = digest(
            python_digest(recipe),
            sql_code.upstream_digest(frozenset(relations).union(FOR_DAYS if needs.daily else ())),
            [sql_code.tokens(query_text(name)) for name in _QUERIES],
        )
        self.code_version = f"{fluhouse.__version__}+{self.code[:10]}"

        members = {member.model_id: member for member in recipe.members} | {
            name: replace(Recipe.of(name, part), generation=recipe.generation)
            for name, part in self.model.parts.items()
        }
        self.members = [ModelSetup(inputs, signal, members[name]) for name in needs.members]
        for name in needs.members_if_loaded:
            with suppress(FluhouseError):
                self.members.append(ModelSetup(inputs, signal, members[name]))
        sources = needs.sources if inputs.signals.keys() >= set(needs.sources) else ()
        self.sources = {name: ModelSetup(inputs, name, recipe) for name in sources}

    @property
    def settings(self) -> list[tuple[str, object]]:
        """The model's settings, with each set as a sorted list, since a set's order varies."""
        return [
            (name, sorted(value, key=repr) if isinstance(value, Set) else value)
            for name, value in self.model
            # Declared files go by their content, which `code` covers, and not by their place.
            if not (self.recipe.files and name in ("files", "declared"))
        ]

    @property
    def version(self) -> str:
        """A digest of its code and its settings, and of those of its members."""
        members = [member.version for member in self.members]
        return digest(self.code, self.recipe.reference, self.settings, self.own_sql, members)[:12]

    @property
    def read_with_members(self) -> list[str]:
        """All the data that it reads, with its members and on its sources."""
        others = (*self.members, *self.sources.values())
        return sorted(set(self.read).union(*(each.read_with_members for each in others)))


def _read(needs: Needs, own_words: set[str], inputs: Inputs) -> Iterator[str]:
    """Name the other data that a model reads. A feature reads all that its tables hold."""
    for name in needs.signals:
        yield from loaded_under(name)
    if needs.searches:
        yield from (SEARCH_VOLUME, QUERY_PRIORS)
    held = {
        "observations_as_of": inputs.signals,
        "versions_as_of": inputs.signals,
        "query_features_as_of": [SEARCH_VOLUME],
        "wikipedia_distances": [DISTANCES],
    }
    yield from (name for relation in held.keys() & own_words for name in held[relation])


def _refuse_unmet(needs: Needs, model_id: str, inputs: Inputs) -> None:
    for signal, way_to_load in needs.required.items():
        if inputs.described(signal) is None:
            raise FluhouseError(f"{model_id} needs {signal}, which is not loaded. {way_to_load}")
    if needs.searches and needs.searches.is_required and SEARCH_VOLUME not in inputs.digests:
        raise FluhouseError(
            f"{model_id} needs search volume, which is not loaded. Export some queries from Google "
            "Trends, and run `fluhouse load FILE --assume-lag 0` (docs/search-volume.md)."
        )
    for feature in needs.features:
        if feature not in inputs.feature_versions:
            raise FluhouseError(
                f"{model_id} asks for the feature '{feature}', and there is none. "
                f"`feature_catalog` has {', '.join(inputs.feature_versions)}."
            )
