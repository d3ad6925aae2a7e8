"""From a revision to its passengers' records."""

from datetime import UTC, datetime
from functools import lru_cache

from lanecast.numerics.quantiles import QUANTILE_KEYS
from lanecast.records import topics
from lanecast.records.base import unchecked
from lanecast.records.forecasts import PassengerForecast
from lanecast.runtime.stage import Output
from lanecast_predictor.publishing.passengers import Revision
from lanecast_predictor.publishing.statements import CERTAIN, PROGRESS, SCANNED, TIMES


def passenger_outputs(revision: Revision, *, airport: str, as_of: datetime, seq: int) -> list[Output]:
    statement = revision.new or revision.old
    if statement is None:
        raise ValueError("a revision has an old statement or a new one")
    (booking, row), (first, *companions) = statement, revision.passenger_ids
    miss = statement.miss if revision.new else 0
    chocks, *quantiles = map(_time_of, row[TIMES])
    status = "withdrawn" if revision.new is None else "scanned" if row[PROGRESS] == SCANNED else "expected"
    fields = {
        "airport": airport,
        "as_of": as_of,
        "seq": seq,
        "passenger_id": first,
        "inbound_flight": booking.inbound_flight,
        "inbound_scheduled": booking.inbound_scheduled,
        "outbound_flight": booking.outbound_flight,
        "outbound_scheduled": booking.outbound_scheduled,
        "outbound_status": booking.outbound_status,
        "cabin": booking.cabin,
        "status": status,
        "chocks": chocks,
        "quantiles": dict(zip(QUANTILE_KEYS, quantiles, strict=True)),
        "miss_probability": None if miss is None else miss / CERTAIN,
        "model": booking.model,
        "name_hash": booking.name_hash,
    }
    output = Output.of(topics.PASSENGERS, unchecked(PassengerForecast, fields))
    return [output, *output.copies("passenger_id", companions)] if companions else [output]


@lru_cache(maxsize=256)
def _time_of(epoch_seconds: int) -> datetime:
    return datetime.fromtimestamp(epoch_seconds, UTC)
