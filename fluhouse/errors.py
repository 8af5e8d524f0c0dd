"""The errors that users are meant to read."""

from typing import Any


class FluhouseError(Exception):
    """A problem that the user can fix. The message names the place, the cause and the way out."""


class PartlyDone(FluhouseError):
    """A command fell short of its aim. `result` tells what it did, all of which is stored."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result
