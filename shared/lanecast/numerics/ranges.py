"""Range checks on the numbers that callers give."""

import math

from lanecast.errors import UsageError

# 3.6 / 1.2 is not exactly 3 in floating point, and three lanes must still count as saturated.
ROUNDING = 1e-12


def require(
    name: str,
    value: float | None,
    *,
    at_least: float | None = None,
    above: float | None = None,
    at_most: float | None = None,
    below: float | None = None,
) -> None:
    """Refuse a value that is out of range, NaN or infinite. None, for not given, passes."""
    if value is None or (
        math.isfinite(value)
        and (at_least is None or value >= at_least)
        and (above is None or value > above)
        and (at_most is None or value <= at_most)
        and (below is None or value < below)
    ):
        return
    bounds = {"at least": at_least, "above": above, "at most": at_most, "below": below}
    allowed = " and ".join(f"{words} {bound:g}" for words, bound in bounds.items() if bound is not None)
    raise UsageError(f"{name} is {value:g}, and must be a finite number {allowed}".rstrip())
