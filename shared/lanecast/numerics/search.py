"""Searching whole numbers, such as lanes and queue lengths."""

from collections.abc import Callable


def first_where(holds: Callable[[int], bool], start: int) -> int:
    """The least count from `start` at which `holds`, given that it then holds for all larger counts."""
    low, high, step = start, start, 1
    while not holds(high):
        low, high, step = high + 1, high + step, step * 2
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle + 1, high)
    return high
