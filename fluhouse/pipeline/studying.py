"""The step that runs a paper's experiment."""

from fluhouse.options.forecasting import RunStudy
from fluhouse.pipeline import keys
from fluhouse.pipeline.session import Session
from fluhouse.studies.catalog import configured
from fluhouse.studies.presenting import StudySummary, present
from fluhouse.studies.study import run_study


def study(session: Session, request: RunStudy) -> StudySummary:
    """Run a study, publish its results, and draw its figures."""
    home, name = session.home, request.name
    chosen = configured(home, name, request.size, request.settings)
    session.publish(for_reading_the_store=True)
    n_results = run_study(home, name, chosen, request.cluster)
    settings = chosen.model_dump(mode="json")
    session.record.add(keys.of_study(name), results=n_results, settings=settings)
    session.publish()
    return present(home, name)
