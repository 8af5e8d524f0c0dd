"""Which diseases a name or a title speaks of."""

import re
from collections.abc import Mapping

_DISEASES = {
    "flu": r"(?<!para)(?<!para.)influenza(?!e)|(?<![a-z])flu(?![a-z])"
    r"|flusight|flusurv|fluview|flu(?=hosp|adm)",
    "covid": r"covid|(?<![a-z])c19|sars.?cov|corona",
    "rsv": r"(?<![a-z])rsv|syncytial",
}


def diseases_in(text: str) -> set[str]:
    """Find which of flu, covid and rsv the text mentions."""
    return matching(_DISEASES, text)


def matching(patterns: Mapping[str, str], text: str) -> set[str]:
    """Return the names of the patterns that match the text."""
    # So that the words of a name like FluAdmissions stand apart. FluSight matches both ways.
    text = f"{text}\n{re.sub('(?<=[a-z])(?=[A-Z])', ' ', text)}".casefold()
    return {name for name, pattern in patterns.items() if re.search(pattern, text)}
