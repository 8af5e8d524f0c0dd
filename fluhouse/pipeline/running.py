"""Performs a step: it locks and verifies the home first, and gathers what came of the step."""

import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar, cast

from fluhouse.errors import FluhouseError
from fluhouse.options.declaring import Validated
from fluhouse.pipeline import journal
from fluhouse.pipeline.journal import Record
from fluhouse.pipeline.session import Session
from fluhouse.warehouse import cleaning
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import kept_open
from fluhouse.warehouse.store import Store

if TYPE_CHECKING:
    from fluhouse.models import Model

Request = TypeVar("Request", bound=Validated)
Result = TypeVar("Result")


@dataclass(frozen=True)
class Outcome(Generic[Result]):
    """What came of a step. A step that failed may still have stored something."""

    # None if it failed. What it had made by then is the `result` of a `PartlyDone`.
    made: Result | None
    warnings: list[str]
    failure: FluhouseError | None
    record: Record

    def result(self) -> Result:
        """Return what the step made, or raise its failure."""
        if self.failure:
            raise self.failure
        return cast("Result", self.made)


def run(
    home: Home,
    step: Callable[[Session, Request], Result],
    request: Request,
    *,
    own_models: "Mapping[str, Model] | None" = None,
    command: str | None = None,
) -> Outcome[Result]:
    """Perform a step under the home's lock, so that all of it sees one store.

    With a `command`, the text that a user typed, the record also goes into the journal.
    """
    if request.needs_data:
        home.require_data()
    # A store of a newer format is refused before anything is written.
    Store(home)
    with home.writing(), kept_open():
        session = Session(home, own_models, Record(step=step.__name__, command=command))
        record, made, failure = session.record, None, None
        journal.write(home, record)
        try:
            cleaning.tidy(home)
            if request.needs_sound_store:
                session.verify()
            made = step(session, request)
        except BaseException as error:
            record.failure = str(error) or type(error).__name__
            if not isinstance(error, FluhouseError):
                raise
            failure = error
        finally:
            record.ended_at = time.time()
            journal.write(home, record)
    return Outcome(made, list(dict.fromkeys(session.warnings)), failure, record)


def stop_workers() -> None:
    """End the local workers, which otherwise wait for the next step of this process."""
    if workers := sys.modules.get("fluhouse.forecasting.workers"):
        workers.stop()
