"""The step that forecasts and scores one signal, its groups, or all of a hub's targets."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import TypeVar

from fluhouse.clock import eastern_today
from fluhouse.digests import digest
from fluhouse.errors import FluhouseError, PartlyDone
from fluhouse.forecasting import variants
from fluhouse.forecasting.backtest import backtest
from fluhouse.forecasting.catalog import Catalog
from fluhouse.forecasting.hub_requests import requests_of
from fluhouse.forecasting.predicted import Predicted
from fluhouse.forecasting.request import (
    NothingKnown,
    Request,
    locations_by_round,
    next_round,
    weekly_signal,
)
from fluhouse.forecasting.teams import have_teams
from fluhouse.hubs.model_description import is_long_term
from fluhouse.hubs.registry import Hubs
from fluhouse.options.forecasting import Predict
from fluhouse.pipeline import keys
from fluhouse.pipeline.journal import Made
from fluhouse.pipeline.session import Session
from fluhouse.pipeline.week_plan import submissions_folder
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.reference import location_code


@dataclass
class HubPredicted:
    """What a hub's backtest or forecast covered. The forecasts are in `hub_predictions`."""

    hub: str
    targets: list[Predicted] = field(default_factory=list)
    # For each signal that was passed over, why.
    without_data: dict[str, str] = field(default_factory=dict)


@dataclass
class GroupsPredicted:
    """What a backtest or forecast of a signal and its groups covered."""

    signal: str
    targets: list[Predicted] = field(default_factory=list)
    # For each group that was passed over, why.
    without_data: dict[str, str] = field(default_factory=dict)


Several = TypeVar("Several", HubPredicted, GroupsPredicted)
AnyPredicted = Predicted | HubPredicted | GroupsPredicted


def predict(session: Session, asked: Predict) -> AnyPredicted:
    """Forecast, score and publish. It fails if a model failed everywhere, or nothing was made."""
    if asked.grid or asked.importance:
        catalog = Catalog(session.home, session.own_models)
        models = {each.model_id: each.build() for each in catalog.recipes(asked.models)}
        ids = variants.of_grid(models, asked.grid) if asked.grid else variants.left_out(models)
        asked = replace(asked, models=ids)
    if asked.hub:
        return _for_hub(session, asked, asked.hub)
    if asked.by:
        return _by_group(session, asked, str(asked.signal))
    with session.inputs() as inputs:
        request = _request(inputs, asked, str(asked.signal))
    predicted = store_forecasts(session, asked.models, request, asked.cluster)
    publish_forecasts(session, [predicted])
    if failure := predicted.failure(session.home):
        raise PartlyDone(failure, predicted)
    return predicted


def store_forecasts(
    session: Session, model_ids: Sequence[str], request: Request, cluster: str | None = None
) -> Predicted:
    """Store the forecasts that the store lacks, without scoring them."""
    recipes = Catalog(session.home, session.own_models).recipes(model_ids)
    with session.inputs(with_forecasts=have_teams(recipes)) as inputs:
        return backtest(session.home, inputs, recipes, request, cluster)


def publish_forecasts(session: Session, made: Sequence[Predicted]) -> None:
    """Score and publish. Then pass on the forecasts' warnings, and record the rounds forecast."""
    session.publish()
    for predicted in made:
        session.warnings += predicted.warnings(session.home)
        signal, record = predicted.request.signal, session.record
        record.tried += [keys.of_forecasts(signal, model_id) for model_id in predicted.tallies]
        if predicted.request.basis != "vintage":
            # A partition stands for the forecast from what was known, and hindsight fills none.
            continue
        record.made += [
            Made(key=keys.of_input(signal, name), partition=str(day), version=version)
            for (name, day), version in predicted.input_versions.items()
        ]
        for row in predicted.rows(session.home, "forecast_rounds"):
            model_id, day = row["model_id"], row["reference_date"]
            version, read = predicted.model_versions[model_id]
            partition = Made(
                key=keys.of_forecasts(signal, model_id),
                partition=str(day),
                version=digest(version, [predicted.input_versions[name, day] for name in read]),
                code_version=version,
                parents=keys.parents_of_forecasts(signal, read),
                metadata=asdict(predicted.tallies[model_id]),
            )
            record.made.append(partition)


def _request(inputs: Inputs, asked: Predict, signal: str) -> Request:
    day = asked.as_of or eastern_today()
    span = asked.span or (next_round(inputs, signal, day).reference_date,) * 2
    horizons = asked.horizons or range(4)
    return Request(
        signal, *span, asked.locations, horizons, asked.basis, asked.as_of, asked.recompute
    )


def _by_group(session: Session, asked: Predict, signal: str) -> GroupsPredicted:
    """Forecast a signal, if it is loaded itself, and each of its groups by one stratifier."""
    done, requests = GroupsPredicted(signal), []
    with session.inputs() as inputs:
        groups = inputs.groups(signal)
        if not (names := [name for name, by in groups.items() if by == asked.by]):
            if not groups:
                weekly_signal(inputs, signal)
            held = ", ".join(dict.fromkeys(groups.values()))
            way_out = f"It has groups by {held}" if held else "Leave out --by"
            raise FluhouseError(f"{signal} has no groups by {asked.by}. {way_out}.")
        for name in [signal, *names] if signal in inputs.signals else names:
            if name not in inputs.signals:
                done.without_data[name] = "It has no value."
                continue
            weekly_signal(inputs, name)
            request = _request(inputs, asked, name)
            known = set(inputs.first_releases(name)["location"])
            where = [
                each for each in asked.locations or () if (location_code(each) or each) in known
            ]
            try:
                request = replace(request, locations=where) if where and name != signal else request
                locations_by_round(inputs, request)
                requests.append(request)
            except NothingKnown as error:
                done.without_data[name] = str(error)
    if not requests:
        raise FluhouseError(next(iter(done.without_data.values())))
    return _several(session, asked, requests, done)


def _for_hub(session: Session, asked: Predict, name_or_path: str) -> HubPredicted:
    """Forecast each of a hub's targets."""
    home, hubs = session.home, Hubs(session.home)
    hub = hubs.get(name := hubs.find(name_or_path).name)
    hubs.follow_descriptions([name])
    if asked.as_of:
        hubs.follow_window(name, asked.as_of)
    folder = submissions_folder(home, name)
    wants_season = any(is_long_term(home, hub, each, folder) for each in asked.models)
    with session.inputs() as inputs:
        found = requests_of(inputs, replace(asked, hub=name), is_long_term=wants_season)
    return _several(session, asked, found.requests, HubPredicted(name, [], found.without_data))


def _several(session: Session, asked: Predict, requests: list[Request], done: Several) -> Several:
    """Forecast several signals, and publish once. A fault in one signal stops no other."""
    home = session.home
    refusals: list[str] = []
    for request in requests:
        try:
            done.targets.append(store_forecasts(session, asked.models, request, asked.cluster))
        except FluhouseError as error:
            refusals.append(str(error))
    if not done.targets:
        raise FluhouseError(" ".join(dict.fromkeys(refusals)))
    session.warnings += [f"{s} was not forecast. {why}" for s, why in done.without_data.items()]
    publish_forecasts(session, done.targets)
    # A target whose data has ended is like one without any, if another could be forecast.
    tried = [each for each in done.targets if not each.has_only_skips(home)]
    failures: list[str] = list(filter(None, (each.failure(home) for each in tried or done.targets)))
    if refusals or failures:
        raise PartlyDone(" ".join(dict.fromkeys([*refusals, *failures])), done)
    return done
