"""What has been published of each passenger, so that only changes go out and nobody is left as a ghost."""

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from typing import Final, NamedTuple

from pydantic import BaseModel

from lanecast.numerics.quantiles import QUANTILE_KEYS
from lanecast.records.forecasts import PassengerForecast
from lanecast_predictor.publishing.statements import CERTAIN, Figures

_KEPT_AFTER_LAPSING: Final = timedelta(hours=24)


class Revision(NamedTuple):
    """`old` is None for someone new, and `new` is None for someone withdrawn."""

    passenger_id: str
    old: Figures | None
    new: Figures | None

    @property
    def shows(self) -> bool:
        """Whether the passenger's own record changes. Some figures matter only to their onward flight."""
        if self.old is None or self.new is None or self.old.quantiles != self.new.quantiles:
            return True
        hidden = self.old._replace(late=self.new.late, departure=self.new.departure)
        return hidden != self.new or self.old.miss != self.new.miss


class PassengerState(BaseModel):
    arrivals: dict[str, list[tuple[list[str], Figures]]]
    """Runs of passengers with the same figures."""
    lapsed: dict[str, datetime] = {}
    """When each arrival that is kept only in case it comes back left the board."""


class PassengerBook:
    def __init__(self, state: PassengerState | None = None) -> None:
        self._arrivals = {
            key: {passenger_id: figures for ids, figures in runs for passenger_id in ids}
            for key, runs in (state.arrivals if state else {}).items()
        }
        self._lapsed = dict(state.lapsed) if state else {}

    def state(self) -> PassengerState:
        arrivals = {key: _runs(self._arrivals[key]) for key in sorted(self._arrivals)}
        return PassengerState.model_construct(arrivals=arrivals, lapsed=dict(sorted(self._lapsed.items())))

    def arrival_keys(self) -> list[str]:
        return [key for key in self._arrivals if key not in self._lapsed]

    def lapse(self, keys: Iterable[str], now: datetime) -> None:
        self._lapsed.update((key, now) for key in keys if key in self._arrivals)

    def long_lapsed(self, now: datetime) -> list[str]:
        return [key for key, since in self._lapsed.items() if now - since > _KEPT_AFTER_LAPSING]

    def revise(self, arrivals: Mapping[str, dict[str, Figures]], *, by_time_alone: bool) -> list[Revision]:
        """Replace these arrivals' passengers together, as a merge moves people from one to another.

        A change that comes `by_time_alone` waits until it has grown enough to matter.
        """
        before = {one: figures for key in arrivals for one, figures in self._arrivals.pop(key, {}).items()}
        revisions = []
        for key, passengers in arrivals.items():
            self._lapsed.pop(key, None)
            for passenger_id, new in passengers.items():
                old = before.pop(passenger_id, None)
                if old is not None and old.status == new.status == "scanned" and old.model != new.model:
                    # A scan is an observation, which no later model revises.
                    passengers[passenger_id] = new = new._replace(model=old.model)
                if new == old:
                    continue
                if by_time_alone and old is not None and old.is_near(new):
                    passengers[passenger_id] = old
                else:
                    revisions.append(Revision(passenger_id, old, new))
            if passengers:
                self._arrivals[key] = passengers
        return [Revision(passenger_id, old, None) for passenger_id, old in before.items()] + revisions

    def scan(self, key: str, passenger_id: str, minutes: float, *, late_minutes: float) -> Revision:
        old = self._arrivals[key][passenger_id]
        new = self._arrivals[key][passenger_id] = old.scanned_at(minutes, late_minutes=late_minutes)
        return Revision(passenger_id, old, new)

    def retire(self, key: str) -> list[Figures]:
        """Forget an arrival whose passengers are long gone. Their last records stand."""
        self._lapsed.pop(key, None)
        return list(self._arrivals.pop(key, {}).values())


def passenger_record(revision: Revision, *, airport: str, as_of: datetime, seq: int) -> PassengerForecast:
    figures = revision.new or revision.old
    if figures is None:
        raise ValueError("a revision has old figures or new ones")
    miss = figures.miss if revision.new else 0
    return PassengerForecast(
        airport=airport,
        as_of=as_of,
        seq=seq,
        passenger_id=revision.passenger_id,
        inbound_flight=figures.inbound_flight,
        inbound_scheduled=figures.inbound_scheduled,
        outbound_flight=figures.outbound_flight,
        outbound_scheduled=figures.outbound_scheduled,
        outbound_status=figures.outbound_status,
        cabin=figures.cabin,
        status=figures.status if revision.new else "withdrawn",
        chocks=figures.chocks,
        quantiles=dict(zip(QUANTILE_KEYS, figures.quantiles, strict=True)),
        miss_probability=None if miss is None else miss / CERTAIN,
        model=figures.model,
        name_hash=figures.name_hash,
    )


def _runs(passengers: Mapping[str, Figures]) -> list[tuple[list[str], Figures]]:
    runs: list[tuple[list[str], Figures]] = []
    for passenger_id, figures in passengers.items():
        if runs and runs[-1][1] == figures:
            runs[-1][0].append(passenger_id)
        else:
            runs.append(([passenger_id], figures))
    return runs
