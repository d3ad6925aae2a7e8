"""The predictor's topics: passengers, connections and flow."""

from typing import Final, Literal

from pydantic import Field

from lanecast.records.base import Cabin, FlightStatus, JourneyKind, Part, Record, Time
from lanecast.records.paths import Paths

HOLD_MINUTES: Final = (0, 5, 10, 20, 30)

Feed = Literal["flights", "ptm", "scans", "checkpoints"]
CounterStatus = Literal["none", "live", "silent", "dead"]
ScanFeed = Literal["none", "live", "silent", "partial", "off"]


class PassengerForecast(Record):
    """One transfer passenger. The latest record for a `passenger_id` replaces the earlier ones."""

    passenger_id: str = Field(description="Names the passenger in every record about them.")
    inbound_flight: str = Field(description="The flight that they come on.")
    inbound_scheduled: Time | None = Field(description="Its scheduled arrival. Null while unknown.")
    outbound_flight: str = Field(description="The onward flight, by operating number once that is known.")
    outbound_scheduled: Time | None = Field(description="Its scheduled departure. Null while unknown.")
    outbound_status: FlightStatus | None = Field(description="Its status. Null while the flight is unknown.")
    cabin: Cabin = Field(description="The passenger's cabin.")
    status: Literal["expected", "scanned", "withdrawn"] = Field(
        description="`scanned` once seen at the desk. `withdrawn` means forget this passenger."
    )
    chocks: Time = Field(description="The best known on-chock time of the inbound flight.")
    quantiles: dict[str, Time] = Field(description="Time at the desk, by quantile level.")
    miss_probability: float | None = Field(
        description="Chance of missing the onward flight. Null while the onward flight's time is unknown."
    )
    model: str = Field(description="Id of the model that made the forecast.")
    name_hash: str | None = Field(default=None, description="Keyed hash of the name, if a secret is set.")


class ConnectionForecast(Record):
    """One onward flight. The latest record for a flight and scheduled time replaces the earlier ones."""

    outbound_flight: str = Field(description="The onward flight, by operating number.")
    scheduled: Time = Field(description="Its scheduled departure.")
    expected: Time | None = Field(
        default=None, description="Its expected departure, never before `scheduled`."
    )
    left: bool = Field(
        default=False, description="Whether it has left: as reported or, failing reports, by the clock."
    )
    status: FlightStatus = Field(description="Its status.")
    passengers: int = Field(description="Transfer passengers listed for it. 0 if it is cancelled.")
    expected_late: dict[str, float] = Field(description="Expected late passengers, by minutes held.")
    stranded: int = Field(description="Passengers booked on it, if the flight is cancelled.")
    model: str = Field(description="Id of the model that serves.")


class FlowWindow(Part):
    start: Time = Field(description="When the window begins.")
    mean: float = Field(description="Mean passengers in the whole window.")
    quantiles: dict[str, float] = Field(description="Passengers in the whole window, by quantile level.")
    observed: int = Field(
        description="People counted or scanned so far in this window. The figures include them."
    )
    imputed_share: float = Field(description="Share of the mean that no PTM lists yet.")
    by_journey: dict[JourneyKind, float] = Field(
        default_factory=dict, description="The mean of each journey that the checkpoint takes."
    )


class ObservedWindow(Part):
    """A window that has ended."""

    start: Time = Field(description="When the window began.")
    observed: int = Field(description="People counted or scanned in it.")
    complete: bool = Field(description="False if `observed` may not be everyone who passed.")


class CountedSpan(Part):
    """The shortest run of windows that counts fill exactly: one window, unless the counts are longer."""

    start: Time = Field(description="When the first window began.")
    minutes: int = Field(gt=0, le=1440, description="Length of the run.")
    passengers: int = Field(description="People counted in it.")


class QueueReport(Part):
    """The latest figures that a checkpoint has reported, each with its own time."""

    open_lanes: int | None = Field(default=None, description="Lanes open. Null if never reported.")
    open_lanes_time: Time | None = Field(default=None, description="When `open_lanes` held.")
    queue_length: int | None = Field(default=None, description="People waiting. Null if never reported.")
    queue_length_time: Time | None = Field(default=None, description="When `queue_length` held.")


class FlowForecast(Record):
    """Passengers reaching one checkpoint in each window, as forecast at one tick."""

    checkpoint: str = Field(description="Name of the checkpoint in the settings.")
    model: str = Field(description="Id of the model that made the forecast.")
    window_minutes: int = Field(description="Length of each window.")
    windows: tuple[FlowWindow, ...] = Field(description="In order, on the clock. The first holds `as_of`.")
    recent: tuple[ObservedWindow, ...] = Field(description="The last hour's windows, oldest first.")
    counted: tuple[CountedSpan, ...] = Field(
        default=(), description="The believed counts of the last two hours, oldest first."
    )
    paths: Paths = Field(description="Whole simulated paths, from the start of the first window.")
    via: dict[str, Paths] = Field(
        default_factory=dict,
        description="The people in `paths` who first pass another checkpoint, by that checkpoint's name.",
    )
    report: QueueReport | None = Field(description="Null if the checkpoint has never reported.")
    scan_feed: ScanFeed = Field(
        description="The checkpoint's scans. `live`: they see everyone up to now. `none`: never heard. "
        "`silent`: paused. `partial`: they miss some passengers. `off`: `use_scans` is false."
    )
    counter: CounterStatus = Field(
        default="none",
        description="The checkpoint's counts. `none`: it sends none. `silent`: they have stopped. "
        "`dead`: they say that nobody comes while people are due, and are not believed.",
    )
    feeds_last_heard: dict[Feed, Time | None] = Field(
        description="When each feed was last heard, or null if never."
    )
    ptm_coverage: float | None = Field(description="Share of the transfers ahead that PTMs list.")
    passengers_at_risk: int = Field(description="Still expected, and at least as likely to miss as not.")
    unplaced_passengers: int = Field(description="Listed on arrivals with no known time, so left out.")
