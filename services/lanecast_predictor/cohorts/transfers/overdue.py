"""Whether no news of a flight means that it has not landed. That holds only where landings are reported."""

from collections.abc import Collection
from typing import Final

from pydantic import BaseModel, ConfigDict

from lanecast.aviation.flight_numbers import parse_flight_number
from lanecast.flow.landing import ChocksErrors, Landing
from lanecast_predictor.cohorts.transfers.feeder import Feeder

_REPORT_DELAY_MINUTES: Final = 2
_FEED_MEMORY_MINUTES: Final = 24 * 60
# So many flights overdue since the last report of a landing are a broken feed, rather than a holding stack.
_OUTAGE_FLIGHTS: Final = 6
_OVERDUE_MINUTES: Final = 10
_LONG_OVERDUE_MINUTES: Final = 90
_MOST_UNREPORTED_SHARE: Final = 0.1
_GIVE_UP_MINUTES: Final = 180


class Reporting(BaseModel):
    """Whose landings the feed is reporting."""

    model_config = ConfigDict(frozen=True)

    everyone: bool = False
    airlines: tuple[str, ...] = ()

    def shows_flying(self, flight: Feeder, *, scanned: bool) -> bool:
        """Whether its landing would have been reported, and neither the feed nor a scan tells of one."""
        return not (flight.arrival.landed or scanned) and (self.everyone or _airline(flight) in self.airlines)


def reporting_of(
    flights: Collection[Feeder], *, last_landing_minutes: float | None, now_minutes: float
) -> Reporting:
    """`last_landing_minutes` is when the feed last reported a landing."""
    if last_landing_minutes is None or now_minutes - last_landing_minutes > _FEED_MEMORY_MINUTES:
        return Reporting()
    unreported = [one.best_minutes for one in flights if not one.arrival.landed]
    overdue = sum(last_landing_minutes < best < now_minutes - _OVERDUE_MINUTES for best in unreported)
    if overdue >= _OUTAGE_FLIGHTS:
        return Reporting()
    landed = [one for one in flights if one.arrival.landed]
    lost = sum(best < now_minutes - _LONG_OVERDUE_MINUTES for best in unreported)
    if lost <= max(_MOST_UNREPORTED_SHARE * len(landed), 1):
        return Reporting(everyone=True)
    return Reporting(airlines=tuple(sorted({_airline(one) for one in landed})))


def landing_of(
    flight: Feeder, errors: ChocksErrors, reporting: Reporting, *, now_minutes: float, scanned: bool
) -> Landing:
    """`scanned` says that one of the flight's passengers has been seen, so it is certainly down."""
    best, source = flight.best_minutes, flight.error_source
    if source is None or not flight.airport.forecast.chocks_error:
        return Landing(best)
    quantiles = errors.quantiles(source, best - now_minutes)
    not_before = now_minutes - _REPORT_DELAY_MINUTES
    still_flying = (
        quantiles is not None
        and quantiles[1] < not_before - best < _GIVE_UP_MINUTES
        and reporting.shows_flying(flight, scanned=scanned)
    )
    return Landing(best, quantiles, not_before if still_flying else None)


def _airline(flight: Feeder) -> str:
    return parse_flight_number(flight.arrival.facts.flight).airline
