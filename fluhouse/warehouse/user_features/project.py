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


def project_files() -> list[Path]:
    """The files of our dbt project, without any that dbt left there, such as those in `target`."""
    folders = (DBT_PROJECT / name for name in ("macros", "models", "seeds", "tests"))
    found = (path for folder in folders for path in folder.rglob("*") if path.is_file())
    return sorted([DBT_PROJECT / "dbt_project.yml", DBT_PROJECT / "profiles.yml", *found])


def write_project(folder: Path, features: Sequence[UserFeature]) -> None:
    """Copy our dbt project into `folder`, and add a model for each feature."""
    for path in project_files():
        copy = folder / path.relative_to(DBT_PROJECT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        # Without its mode, since a system-wide installation may be read-only.
        shutil.copyfile(path, copy)
    if not features:
        return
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
