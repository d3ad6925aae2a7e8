"""What an import dropped or assumed, in words for the user."""

from collections import Counter
from collections.abc import Iterable


class Account:
    def __init__(self) -> None:
        self._remarks: list[str] = []
        self._times: Counter[str] = Counter()
        self._first: dict[str, str] = {}

    def say(self, *remarks: str) -> None:
        self._remarks += [remark for remark in remarks if remark not in self._remarks]

    def count(self, what: str, example: object, times: int = 1) -> None:
        """One more case of `what`. The first example is kept, so that the user can go and look."""
        if times:
            self._times[what] += times
            self._first.setdefault(what, str(example))

    @property
    def notes(self) -> list[str]:
        counted = (f"{what}: {times:,} (first: {self._first[what]})" for what, times in self._times.items())
        return [*self._remarks, *counted]


def listed(names: Iterable[object], most: int = 12) -> str:
    words = [str(name) for name in names]
    return ", ".join(words[:most]) + (f" and {len(words) - most:,} more" if len(words) > most else "")
