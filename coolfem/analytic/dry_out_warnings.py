"""The warnings of a wall that dries out. A run may pass through several, and reports only the gravest."""

from collections.abc import Collection

ABOVE_THE_BOUND = (
    "The heat flux is above the conservative bound on the critical heat flux: the wall may dry out. "
    "The temperatures are those of a wall that stays wet."
)
PEAK_ABOVE_CRITICAL = (
    "The peak heat flux round the bore is above the critical heat flux: the wall dries out there. The "
    "temperatures are those of a wall that stays wet, so they are too low. Lower the load, or raise the flow."
)
ABOVE_CRITICAL = (
    "The heat flux is above the critical heat flux: the wall dries out. Lower it, or raise the flow."
)
DRY_WALL = (
    "The coolant dries out on part of the wall, which is then kept dry. The temperatures there are "
    "an order of magnitude only. Raise the flow, or lower the load."
)

# That of the peak always stands: it may be of another place, whose temperatures are too low.
_SUPERSEDED_BY = {
    ABOVE_THE_BOUND: {PEAK_ABOVE_CRITICAL, ABOVE_CRITICAL, DRY_WALL},
    ABOVE_CRITICAL: {DRY_WALL},
}


def without_superseded(warnings: Collection[str]) -> list[str]:
    """The warnings of a run, less those of dry-out that a graver one among them makes needless.

    >>> without_superseded([ABOVE_THE_BOUND, "Another.", ABOVE_CRITICAL, DRY_WALL]) == ["Another.", DRY_WALL]
    True
    >>> len(without_superseded([PEAK_ABOVE_CRITICAL, DRY_WALL])), len(without_superseded([ABOVE_THE_BOUND]))
    (2, 1)
    """
    return [text for text in warnings if _SUPERSEDED_BY.get(text, set()).isdisjoint(warnings)]
