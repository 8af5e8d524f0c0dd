"""What a file says that it measures, in its name and its title lines."""

import re
from collections.abc import Mapping

from fluhouse.errors import FluhouseError
from fluhouse.warehouse.readers.options import Options
from fluhouse.warehouse.readers.table import Table

_DISEASES = {
    "flu": r"influenza|(?<![a-z])flu(?![a-z])|flusight|flusurv|fluview|flu(?=hosp|adm)",
    "covid": r"covid|(?<![a-z])c19|sars.?cov|corona",
    "rsv": r"(?<![a-z])rsv|syncytial",
}
_MEASURES = {
    "admissions": r"hosp|admission",
    "ed_share": r"visits|(?<![a-z])(ed|nssp)(?![a-z])|emergency",
    "other": r"death|mortality|(?<![a-z])(cases|icu|beds|cumulative|pediatric|adult)(?![a-z])",
}


def diseases_in(text: str) -> set[str]:
    return _found(_DISEASES, text)


def diseases(table: Table, options: Options) -> set[str]:
    """Those that the file's name and title lines name, or else its hub, or else its folders."""
    own = diseases_in(f"{table.file.stem}\n{table.title}")
    return own or set(options.hub_diseases) or diseases_in(table.file.name)


def measures(table: Table) -> set[str]:
    return _found(_MEASURES, f"{table.file.stem}\n{table.title}")


def undecided(table: Table, cause: str, example: str) -> FluhouseError:
    return FluhouseError(
        f"{table.file.name} {cause}. Say what it measures with --signal, such as "
        f"--signal {example}."
    )


def _found(patterns: Mapping[str, str], text: str) -> set[str]:
    # So that the words of a name like FluAdmissions stand apart. FluSight matches both ways.
    text = f"{text}\n{re.sub('(?<=[a-z])(?=[A-Z])', ' ', text)}".casefold()
    return {name for name, pattern in patterns.items() if re.search(pattern, text)}
