"""Short names for values, which are equal only if the values are."""

from hashlib import sha256


def digest(*parts: object) -> str:
    """Digest the parts by their `repr`, which must not hold an address or the order of a set.

    >>> digest("wili", 3) == digest("wili", 3) != digest("wili3")
    True
    """
    return sha256(repr(parts).encode()).hexdigest()[:32]
