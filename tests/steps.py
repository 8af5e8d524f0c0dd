"""The parts of the pipeline's steps, for tests that fill a home without building after each."""

from contextlib import contextmanager
from dataclasses import fields

from fluhouse.forecasting import backtest as backtesting
from fluhouse.forecasting.model_setup import ModelSetup
from fluhouse.forecasting.planning import Tasks
from fluhouse.options.loading import Load, LoadFlags
from fluhouse.pipeline.loading import store_files
from fluhouse.pipeline.predicting import store_forecasts
from fluhouse.pipeline.session import Session
from fluhouse.warehouse.build import read_build
from fluhouse.warehouse.inputs import Inputs


class Steps(Session):
    def load(self, **options):
        return store_files(self, Load(**options))

    predict = store_forecasts


@contextmanager
def pipeline(home):
    with home.writing():
        (steps := Steps(home)).verify()
        yield steps


def backtest(home, recipes, request, cluster=None):
    """Store forecasts by recipes that the home's settings need not name. Gives the tallies."""
    with read_build(home) as database:
        return backtesting.backtest(home, Inputs(database), recipes, request, cluster).tallies


def tasks_of(inputs, request, recipe):
    return Tasks(inputs, request, ModelSetup(inputs, request.signal, recipe))


def load(home, paths, options, **more):
    """Store files by the flags in a reader's options, without building."""
    flags = {each.name: getattr(options, each.name) for each in fields(LoadFlags)}
    return Steps(home).load(paths=paths, **flags, **more)
