"""The assets that bring the home from its backup, and send it there."""

from typing import Any

import dagster as dg

from fluhouse.assets.config import given_for, schema_of
from fluhouse.assets.groups import OUTPUTS, SOURCES
from fluhouse.assets.performing import step_assets
from fluhouse.options.keeping import Backup, Restore
from fluhouse.pipeline import keeping, keys


def backup_assets() -> list[dg.AssetsDefinition]:
    """Define `restore`, which comes before the sources, and `backup`, which comes last."""
    restore = dg.AssetSpec(
        keys.RESTORE, description="The home, as its last backup has it.", group_name=SOURCES
    )
    backup = dg.AssetSpec(
        keys.BACKUP,
        deps=[dg.AssetKey(keys.PUBLISHED)],
        description="All that cannot be rebuilt, in a folder or a bucket.",
        group_name=OUTPUTS,
    )

    def to_restore(_: object, config: dict[str, Any]) -> tuple[Any, Restore]:
        return keeping.restore, Restore(**given_for(Restore, config))

    def to_back_up(_: object, config: dict[str, Any]) -> tuple[Any, Backup]:
        return keeping.backup, Backup(**given_for(Backup, config))

    return [
        step_assets([restore], to_restore, schema_of(Restore)),
        # After the submission and the pages, and yet also if one of those has failed.
        step_assets([backup], to_back_up, schema_of(Backup), op_tags={"dagster/priority": -2}),
    ]
