"""What one round of a model costs the command and a worker: `... HOME DAY MODEL...`."""

import pickle
import sys
import time
from datetime import date

from threadpoolctl import threadpool_limits

from benchmarks.snapshots import snapshot
from fluhouse.models import running
from fluhouse.models.registry import BUILT_IN, Recipe

home, day, *model_ids = sys.argv[1:]
for model_id in model_ids:
    recipe, started = Recipe(model_id, BUILT_IN[model_id]), time.perf_counter()
    given = snapshot(home, model_id, "flu_admissions", date.fromisoformat(day))
    taken = time.perf_counter() - started
    with threadpool_limits(1):
        fit = running.fit(recipe, given)
        fitted = time.perf_counter() - started - taken
        result = running.run(recipe, given, fit)
    sent, kept, returned = (len(pickle.dumps(each)) / 1e6 for each in (given, fit, result))
    print(
        f"  {model_id}, {len(given.locations)} locations: "
        f"snapshot {taken:.1f} s and {sent:.1f} MB, "
        f"fit {fitted:.1f} s and {kept:.1f} MB, round {result.seconds:.1f} s and {returned:.1f} MB"
    )
