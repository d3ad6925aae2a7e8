"""What the user says about a table of counts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Repeats = Literal["sum", "mean", "last"]
Labels = Literal["start", "end"]

SEPARATOR = "\x1f"
"""Stands between a part's terminal, checkpoint and lane in its key."""


@dataclass(frozen=True, kw_only=True)
class CountColumns:
    """None, or nothing, leaves a choice to the file.

    `time` holds dates, or dates with times, and `hour` the time of day if it stands apart. Several `counts`
    make a wide table, in which each names a checkpoint. In a long table the `checkpoint` column does.
    `labels` says which end of its span a row's time is, unless a column holds the `end`.
    """

    time: str | None = None
    hour: str | None = None
    end: str | None = None
    counts: tuple[str, ...] = ()
    checkpoint: str | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    airport: str | None = None
    repeats: Repeats | None = None
    labels: Labels | None = None
    span_minutes: int | None = None
    running_totals: bool | None = None

    @property
    def describes_counts(self) -> bool:
        """Whether a choice was made that means nothing for a table of passengers."""
        choices = (self.end, self.repeats, self.labels, self.span_minutes, self.running_totals)
        return any(choice is not None for choice in choices)


def name_of(part: str) -> str:
    return " ".join(filter(None, part.split(SEPARATOR))) or "(no name)"
