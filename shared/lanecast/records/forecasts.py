"""The predictor's topics: passengers, connections and flow."""

from typing import Final, Literal

from pydantic import Field

from lanecast.records.base import Cabin, FlightStatus, Part, Record, Time
from lanecast.records.paths import Paths

HOLD_MINUTES: Final = (0, 5, 10, 20, 30)

Feed = Literal["flights", "ptm", "scans", "checkpoints"]


class PassengerForecast(Record):
    """One transfer passenger. The latest record for a `passenger_id` replaces the earlier ones."""

    passenger_id: str
    inbound_flight: str
    inbound_scheduled: Time | None
    outbound_flight: str
    outbound_scheduled: Time | None
    outbound_status: FlightStatus | None
    cabin: Cabin
    status: Literal["expected", "scanned", "withdrawn"]
    chocks: Time = Field(description="The best known on-chock time of the inbound flight.")
    quantiles: dict[str, Time] = Field(description="Time at the desk, by quantile level.")
    miss_probability: float | None = Field(description="Null while the onward flight's time is unknown.")
    model: str
    name_hash: str | None = Field(default=None, description="Keyed hash of the name, if a secret is set.")


class ConnectionForecast(Record):
    """One onward flight. The latest record for a flight and scheduled time replaces the earlier ones."""

    outbound_flight: str
    scheduled: Time
    status: FlightStatus
    passengers: int
    expected_late: dict[str, float] = Field(description="Expected late passengers, by minutes held.")
    stranded: int = Field(description="Passengers booked on it, if the flight is cancelled.")
    model: str


class FlowWindow(Part):
    start: Time
    mean: float
    quantiles: dict[str, float]
    observed: int = Field(description="Scans so far in this window. The figures include them.")
    imputed_share: float = Field(description="Share of the mean that no PTM lists yet.")


class ObservedWindow(Part):
    """A window that has ended."""

    start: Time
    observed: int
    complete: bool = Field(description="False if the scan feed may have missed part of the window.")


class QueueReport(Part):
    """The latest figures that a checkpoint has reported, each with its own time."""

    open_lanes: int | None = None
    open_lanes_time: Time | None = None
    queue_length: int | None = None
    queue_length_time: Time | None = None


class FlowForecast(Record):
    """Passengers reaching one checkpoint in each window, as forecast at one tick."""

    checkpoint: str
    model: str
    window_minutes: int
    windows: tuple[FlowWindow, ...]
    recent: tuple[ObservedWindow, ...] = Field(description="The last hour's windows, oldest first.")
    paths: Paths = Field(description="Whole simulated paths, from the start of the first window.")
    report: QueueReport | None
    scan_feed: Literal["none", "live", "silent"]
    feeds_last_heard: dict[Feed, Time | None] = Field(description="Null for a feed never heard.")
    ptm_coverage: float | None = Field(description="Share of the flow ahead that PTMs list.")
    passengers_at_risk: int = Field(description="Still expected, and at least as likely to miss as not.")
    unplaced_passengers: int = Field(description="Listed on arrivals with no known time, so left out.")
