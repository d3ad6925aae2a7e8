"""The predictor's saved state, and the migration of its earlier version."""

import json
from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel

from lanecast.aviation.airports import any_airport_in
from lanecast.runtime.snapshots import read_snapshot
from lanecast.settings import AirportSettings
from lanecast_predictor.hub import HubState
from lanecast_predictor.publishing.connections import ConnectionState
from lanecast_predictor.publishing.passengers import PassengerState


class PredictorState(BaseModel):
    version: Literal[2] = 2
    seq: int | None
    as_of: datetime
    started_with: str
    """The id of the model that the service was started with."""
    switched_to: str | None
    """The document of the model that an event has put in its place."""
    scored_under: str
    """A hash of the model and settings behind the published figures."""
    hub: HubState
    passengers: PassengerState
    connections: ConnectionState


def read_state(snapshot: bytes, airport: AirportSettings) -> PredictorState:
    if snapshot.startswith(b'{"version":1,'):
        snapshot = json.dumps(_migrated(json.loads(snapshot), any_airport_in(airport.country))).encode()
    return read_snapshot(snapshot, PredictorState, service="predictor")


def _migrated(state: dict[str, Any], at_home: str | None) -> dict[str, Any]:
    hub = state["hub"]
    hub["transfers"] = {
        key: hub.pop(key) for key in ("last_landing_minutes", "reporting", "partial_scans") if key in hub
    }
    for scan in hub["scans"]:
        scan["trip"] = {
            "journey": "transfer",
            "origin": None if scan.pop("screened") else at_home,
            "destination": at_home if scan.pop("domestic") else None,
        }
    return state | {"version": 2}
