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
    while error:
        if _WORDS.search(str(error)):
            return True
        error = error.__cause__ or error.__context__
    return False
