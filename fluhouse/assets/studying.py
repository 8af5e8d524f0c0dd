"""An asset for each paper's study."""

import dagster as dg

from fluhouse.assets.keys import study_key
from fluhouse.assets.predictions import READS
from fluhouse.assets.resources import HomeResource
from fluhouse.errors import FluhouseError
from fluhouse.studies.catalog import STUDIES, configured
from fluhouse.studies.runner import run_study
from fluhouse.warehouse import dbt
from fluhouse.warehouse.build import Build


class StudyConfig(dg.Config):
    """The arguments of `fluhouse study`."""

    size: str = "default"
    # Each as NAME=VALUE.
    settings: list[str] = []  # noqa: RUF012
    cluster: str | None = None


def study_asset(name: str) -> dg.AssetsDefinition:
    @dg.asset(
        key=study_key(name),
        # Scores too, to set the models beside the real teams.
        deps=[*READS, "scores", dg.AssetKey(["internal", "int_score_table"])],
        description=STUDIES[name],
        group_name="scores",
        kinds={"python"},
    )
    def study(config: StudyConfig, fluhouse_home: HomeResource) -> dg.MaterializeResult[None]:
        home = fluhouse_home.home
        chosen = configured(home, name, config.size, config.settings)
        with home.writing():
            if any(".study_" not in node for node in Build(home, dbt.manifest(home)).stale()):
                raise FluhouseError("The warehouse is behind the store. Run `fluhouse build`.")
            count = run_study(home, name, chosen, config.cluster)
        return dg.MaterializeResult(
            metadata={"results": count, "settings": chosen.model_dump(mode="json")}
        )

    return study
