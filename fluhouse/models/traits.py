"""What the warehouse says about a signal. Models go by this, and never by a signal's name."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Traits:
    """A signal's properties. The signals that it names need not be loaded.

    Example:
        A model's `needs_for` can ask for whichever signals measure the same epidemic:

        >>> traits = Traits(disease="flu", companions=("wili",))
        >>> Needs(optional=traits.companions).signals
        ('wili',)
    """

    disease: str = "other"
    # Longer histories that resemble the signal, and other measurements of the same epidemic.
    histories: tuple[str, ...] = ()
    companions: tuple[str, ...] = ()
    # Histories whose whole seasons are shaped like its own.
    analogs: tuple[str, ...] = ()

    # The same events by day, the same per 100,000 people, and the share of sites that reported.
    daily_form: str | None = None
    rate_form: str | None = None
    share_reporting: str | None = None

    # Whether FluSight's categories of rate change apply to the signal.
    has_rate_change: bool = False
    # A competition's bins for the peak's height: their width, and the start of the last.
    peak_bins: tuple[float, float] | None = None
    # The quantile levels that its hubs ask for besides our 23, and how many samples.
    extra_levels: tuple[float, ...] = ()
    samples_taken: int = 0
    samples_required: int = 0
    # Signals of the same disease, of whatever place or time.
    relatives: tuple[str, ...] = ()

    # The signal whose days make up its weeks.
    by_day: str | None = None
    # For a group: the signal for everyone, that signal's groups of this kind, and its own ages.
    parent: str | None = None
    groups: tuple[str, ...] = ()
    ages: tuple[int, ...] = ()
    # For the signal for everyone: its groups.
    own_groups: tuple[str, ...] = ()
    # For a sum of signals, its parts.
    sum_of: tuple[str, ...] = ()
    # The signals that it can be added to, itself included. Their samples are joint.
    family: tuple[str, ...] = ()
