"""Marks the code of a running model, which must not open a home: a home knows the future."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Set in the environment of workers and of command models, for the processes that they start.
SEALED_VARIABLE = "FLUHOUSE_IN_MODEL"
is_sealed = ContextVar("is_sealed", default=False)


@contextmanager
def sealed() -> Iterator[None]:
    """Run a block in which no home can be opened."""
    token = is_sealed.set(True)
    try:
        yield
    finally:
        is_sealed.reset(token)
