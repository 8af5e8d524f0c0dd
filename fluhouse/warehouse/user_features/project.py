"""The dbt project with a model for each feature. Ours is never written to, so this is a copy."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import yaml

from fluhouse.warehouse.reference import DBT_PROJECT
from fluhouse.warehouse.user_features.files import UserFeature

SCHEMA = "features"

# The empty second query adds `signal` where the first has none.
_MODEL = """\
{{{{ config(materialized='table_macro', schema='{schema}', alias='{name}') }}}}
{dependencies}
select
    cast(signal as varchar) as signal,
    location,
    date,
    if(isfinite(cast("{name}" as double)), cast("{name}" as double), null) as value
from (
    from (
{sql}
    )
    union all by name
    select cast(null as varchar) as signal where false
)
"""


def write_project(folder: Path, features: Sequence[UserFeature]) -> None:
    shutil.copytree(DBT_PROJECT, folder, copy_function=shutil.copyfile)
    # A system-wide installation may be read-only, and folders are copied with their mode.
    for path in (folder, *(path for path in folder.rglob("*") if path.is_dir())):
        path.chmod(0o755)
    models = folder / "models" / "user_features"
    models.mkdir()
    for feature in features:
        dependencies = "".join(
            f"-- depends_on: {{{{ ref('{name}') }}}}\n" for name in feature.reads
        )
        text = _MODEL.format(
            schema=SCHEMA, name=feature.name, dependencies=dependencies, sql=feature.sql
        )
        (models / f"user_feature_{feature.name}.sql").write_text(text, encoding="utf-8")
    grain = {
        "columns": ["signal", "location", "date"],
        "nullable": ["signal"],
        "call": "(current_date)",
    }
    described = [
        {
            "name": f"user_feature_{feature.name}",
            "description": feature.description,
            "data_tests": [{"grain": {"arguments": dict(grain)}}],
        }
        for feature in features
    ]
    (models / "_user_features.yml").write_text(yaml.safe_dump({"models": described}))
    listed = [{"feature": each.name, "description": each.description} for each in features]
    with (folder / "dbt_project.yml").open("a") as settings:
        settings.write(yaml.safe_dump({"vars": {"user_features": listed}}))
