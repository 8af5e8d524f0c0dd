"""Times Feast's point-in-time join. It runs in an environment of its own, without fluhouse.

`... FOLDER STORE KEY...` joins `source.parquet` to `entities.parquet`, and writes `joined.parquet`.
"""

import sys
import time
from pathlib import Path

import pandas as pd
from feast import Entity, FeatureStore, FeatureView, Field, FileSource, RepoConfig, ValueType
from feast.data_format import ParquetFormat
from feast.types import Float64

folder, offline_store, keys = Path(sys.argv[1]), sys.argv[2], sys.argv[3:]
source = folder / "source.parquet"
names = pd.read_parquet(source).columns.difference([*keys, "event_timestamp"])
entities = [Entity(name=key, join_keys=[key], value_type=ValueType.STRING) for key in keys]
view = FeatureView(
    name="weeks",
    entities=entities,
    schema=[Field(name=name, dtype=Float64) for name in names],
    source=FileSource(
        path=str(source), timestamp_field="event_timestamp", file_format=ParquetFormat()
    ),
    online=False,
)
config = RepoConfig(
    project="benchmark",
    provider="local",
    registry=str(folder / f"{offline_store}.registry"),
    offline_store=offline_store,
    online_store=None,
    entity_key_serialization_version=3,
)
(store := FeatureStore(config=config)).apply([*entities, view])
asked = pd.read_parquet(folder / "entities.parquet")
started = time.perf_counter()
joined = store.get_historical_features(asked, [f"weeks:{name}" for name in names]).to_df()
print(time.perf_counter() - started)
joined.to_parquet(folder / "joined.parquet")
