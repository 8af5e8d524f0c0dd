"""The one error that users are meant to read."""


class FluhouseError(Exception):
    """A problem that the user can fix. The message names the place, the cause and the way out."""
