"""A full disk reaches us as the errors of several libraries, often wrapped in one another."""

import re

_WORDS = re.compile(
    "no space left|disk is full|disk quota|file too large|disk i/o error", re.IGNORECASE
)

FULL = (
    "The disk is full, or takes no more. What was stored before is safe, and the published file is "
    "as it was. Make some space free, and run the command again."
)


def is_full(error: BaseException | None) -> bool:
    """Tell whether an error, or any that led to it, says that the disk is full."""
    # Dagster raises an error again from its own wrapper, so the chain can be a circle.
    chain: list[BaseException] = []
    while error and error not in chain:
        chain.append(error)
        error = error.__cause__ or error.__context__
    return any(_WORDS.search(str(each)) for each in chain)
