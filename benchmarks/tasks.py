"""The CPU seconds that one round of a model costs a worker: `... HOME SIGNAL DAY MODEL...`."""

import sys
import time
from dataclasses import replace
from datetime import date

from threadpoolctl import threadpool_limits

from benchmarks.snapshots import snapshot
from fluhouse import FluhouseError, LocalFitModel
from fluhouse.forecasting.catalog import Catalog
from fluhouse.models import running
from fluhouse.warehouse.home import Home

home, signal, day, *model_ids = sys.argv[1:]
for model_id in model_ids:
    recipe, started = Catalog(Home.locate(home)).recipe(model_id), time.process_time()
    try:
        given = snapshot(home, model_id, signal, date.fromisoformat(day))
    except FluhouseError as error:
        print(f"  {model_id}: {error}")
        continue
    taken, model = time.process_time() - started, recipe.build()
    # Its time goes with the number of locations, so one tells it.
    if isinstance(model, LocalFitModel):
        given = replace(given, locations=("US",))
    with threadpool_limits(1):
        fit = running.fit(recipe, given) if model.refit_weeks > 1 else None
        fitted = time.process_time() - started - taken
        result = running.run(recipe, given, fit)
        ran = time.process_time() - started - taken - fitted
    n_made = sum(outcome.status == "forecast" for outcome in result.locations.values())
    print(
        f"  {model_id}, {n_made} locations: snapshot {taken:.2f} s, "
        f"fit {fitted:.1f} s every {model.refit_weeks} weeks, round {ran:.2f} s",
        flush=True,
    )
