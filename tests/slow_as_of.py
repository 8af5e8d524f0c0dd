"""What was known on a day, worked out the slow and obvious way: replay the releases in order."""

from datetime import timedelta


def known_on(day, recorded, assumed=()):
    """`recorded` is (released_on, issue, signal, location, date, value) in the order of loading.

    `assumed` is (lag_days, signal, location, date, value).
    """
    first_release = {}
    for released_on, _, signal, location, _, _ in recorded:
        earlier = first_release.get((signal, location), released_on)
        first_release[signal, location] = min(earlier, released_on)

    known = {}
    for lag_days, signal, location, date, value in assumed:
        released_on = date + timedelta(days=lag_days)
        if (signal, location) in first_release and first_release[signal, location] <= released_on:
            released_on = date + timedelta(weeks=26)
        if released_on <= day:
            known[signal, location, date] = value
    for released_on, _, signal, location, date, value in sorted(recorded, key=lambda r: r[:2]):
        if released_on <= day:
            known[signal, location, date] = value
    return {key: value for key, value in known.items() if value is not None}
