"""The dbt project with a model for each feature. Ours is never written to, so this is a copy."""

from collections.abc import Sequence
from pathlib import Path

import yaml

from fluhouse.warehouse.files import write_atomically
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


def project_files(project: Path = DBT_PROJECT) -> list[Path]:
    """List the files of a dbt project, without any that dbt left there, such as its `target`."""
    folders = (project / name for name in ("macros", "models", "seeds", "tests"))
    found = (path for folder in folders for path in folder.rglob("*") if path.is_file())
    return sorted([project / "dbt_project.yml", project / "profiles.yml", *found])


def write_project(folder: Path, features: Sequence[UserFeature]) -> None:
    """Make `folder` hold exactly our dbt project, with a model for each feature."""
    wanted = {folder / path.relative_to(DBT_PROJECT): path.read_bytes() for path in project_files()}
    for name, text in _feature_files(features).items() if features else ():
        wanted[folder / name] = wanted.get(folder / name, b"") + text.encode()
    for path in set(project_files(folder)) - wanted.keys():
        path.unlink(missing_ok=True)
    for path, content in wanted.items():
        if not path.exists() or path.read_bytes() != content:
            write_atomically(path, content)


def _feature_files(features: Sequence[UserFeature]) -> dict[str, str]:
    """Write the text that the features add to each file of the project."""
    models = {
        f"models/user_features/user_feature_{feature.name}.sql": _MODEL.format(
            schema=SCHEMA,
            name=feature.name,
            dependencies="".join(f"-- depends_on: {{{{ ref('{n}') }}}}\n" for n in feature.reads),
            sql=feature.sql,
        )
        for feature in features
    }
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
    listed = [
        {"feature": each.name, "description": each.description, "version": each.version}
        for each in features
    ]
    return models | {
        "models/user_features/_user_features.yml": yaml.safe_dump({"models": described}),
        "dbt_project.yml": yaml.safe_dump({"vars": {"user_features": listed}}),
    }
