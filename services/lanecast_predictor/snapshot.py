"""The predictor's saved state, and the migration of its earlier version."""

from datetime import datetime
from functools import partial
from typing import Any, Literal

from pydantic import BaseModel, Field

from lanecast.aviation.airports import any_airport_in
from lanecast.aviation.clock import EPOCH
from lanecast.records.forecasts import HOLD_MINUTES
from lanecast.runtime.snapshots import read_snapshot
from lanecast.settings import AirportSettings
from lanecast_predictor.hub import HubState
from lanecast_predictor.publishing.statements import DUE, SCANNED, UNKNOWN
from lanecast_predictor.publishing.transfers import PublishedState
from lanecast_predictor.simulation.waits import WaitState


class PredictorState(BaseModel):
    version: Literal[2] = 2
    seq: int | None = None
    as_of: datetime = EPOCH
    started_with: str
    """The id of the model that the service was started with."""
    switched_to: str | None = None
    """The document of the model that an event has put in its place."""
    scored_under: str
    """A hash of the model and settings behind the published figures."""
    hub: HubState = Field(default_factory=HubState)
    waits: WaitState = Field(default_factory=WaitState)
    published: PublishedState = Field(default_factory=PublishedState)


def read_state(snapshot: bytes, airport: AirportSettings) -> PredictorState:
    migrate = partial(_from_version_1, at_home=any_airport_in(airport.country))
    return read_snapshot(snapshot, PredictorState, service="predictor", migrations={1: migrate})


def _from_version_1(state: dict[str, Any], at_home: str | None) -> dict[str, Any]:
    hub = state["hub"]
    hub["transfers"] = {
        "last_landing_minutes": hub.pop("last_landing_minutes"),
        "reporting": hub.pop("reporting"),
        "scan_feed": {"misses_most": hub.pop("partial_scans", False)},
    }
    for scan in hub["scans"]:
        scan["trip"] = {
            "journey": "transfer",
            "origin": None if scan.pop("screened") else at_home,
            "destination": at_home if scan.pop("domestic") else None,
        }
    passengers = state.pop("passengers")
    for runs in passengers["arrivals"].values():
        runs[:] = [(ids, *_booking_and_row(said)) for ids, said in runs]
    return state | {
        "published": {"passengers": passengers, "connections": state.pop("connections")},
    }


def _booking_and_row(said: list[Any]) -> tuple[list[Any], list[int]]:
    status, (chocks, quantiles, late) = said[0], said[8:11]
    seconds = [int(datetime.fromisoformat(time).timestamp()) for time in (chocks, *quantiles)]
    row = [SCANNED if status == "scanned" else DUE, *seconds, *(late or [UNKNOWN] * len(HOLD_MINUTES))]
    return [*said[1:8], *said[11:]], row
