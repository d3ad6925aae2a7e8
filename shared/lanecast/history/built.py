"""A history as it was built, with an account of every scan that is not in it."""

from dataclasses import dataclass
from datetime import datetime
from typing import Self

import polars as pl

from lanecast.aviation.clock import iso


@dataclass(frozen=True, slots=True)
class Failure:
    scans: int
    example: str

    @classmethod
    def like(cls, scans: int, time: datetime, inbound: str | None, outbound: str | None) -> Self:
        """So many scans, the first of them at `time`."""
        # A cell that failed to join may hold anything, and this goes to a terminal.
        came, goes = (ascii((number or "?")[:12])[1:-1] for number in (inbound, outbound))
        return cls(scans, f"{came} to {goes} at {iso(time)}")


@dataclass(frozen=True, slots=True)
class Built:
    """Each scan that ends a connection is one of `rows`, or is counted under one reason in `failures`."""

    rows: pl.DataFrame
    failures: dict[str, Failure]
    notes: list[str]

    @property
    def scans(self) -> int:
        return len(self.rows) + sum(failure.scans for failure in self.failures.values())
