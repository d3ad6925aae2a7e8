"""What the monitor remembers of the output topics. Topics may interleave in any order, with repeats."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Final

from lanecast.evaluation.scorecard import Scorecard, ScoredWindow, Tally
from lanecast.records.base import JourneyKind
from lanecast.records.forecasts import ConnectionForecast, FlowForecast, FlowWindow, ObservedWindow
from lanecast.records.lanes import LanesForecast
from lanecast.settings.airport import AirportSettings
from lanecast.settings.checkpoint import CheckpointSettings
from lanecast.settings.links import Links

PAST_SHOWN: Final = timedelta(hours=2)
SCORES_KEPT: Final = timedelta(hours=6)
_AT_RISK_FROM_PASSENGERS: Final = 0.5
# The predictor says well before this that a flight has left. This is for the day when that record is lost.
_LONGEST_OVERDUE: Final = timedelta(hours=3)


class CheckpointWatch:
    def __init__(self, settings: CheckpointSettings, journeys: tuple[JourneyKind, ...]) -> None:
        self.settings, self.journeys = settings, journeys
        self.flow: FlowForecast | None = None
        self.flow_received_at: datetime | None = None
        self.lanes: LanesForecast | None = None
        self.scorecard = Scorecard()
        self.scored_seconds: Counter[str] = Counter()
        """For each lead, the length of the windows that have a scored forecast."""
        self.observed: dict[datetime, ObservedWindow] = {}
        self.at_notice: dict[datetime, FlowWindow] = {}
        """Each window's last forecast that left time to move staff."""
        self._scored: list[ScoredWindow] = []

    def see_flow(self, flow: FlowForecast, now: datetime) -> None:
        if self.flow is not None and flow.as_of <= self.flow.as_of:
            return
        self.flow, self.flow_received_at = flow, now
        for window in self.scorecard.observe(flow):
            self._scored.append(window)
            for lead, tally in window.by_lead.items():
                self.scored_seconds[lead] += (
                    60 * flow.window_minutes * window.windows if tally.forecasts else 0
                )
        self._scored = [one for one in self._scored if one.start >= flow.as_of - SCORES_KEPT]

        in_time = flow.as_of + timedelta(minutes=self.settings.notice_minutes)
        self.at_notice |= {window.start: window for window in flow.windows if window.start >= in_time}
        self.observed |= {window.start: window for window in (*_shared_out(flow), *flow.recent)}
        oldest = flow.as_of - PAST_SHOWN - timedelta(minutes=flow.window_minutes)
        self.at_notice = {start: window for start, window in self.at_notice.items() if start > oldest}
        self.observed = {start: window for start, window in self.observed.items() if start > oldest}

    def see_lanes(self, lanes: LanesForecast) -> None:
        if self.lanes is None or lanes.as_of > self.lanes.as_of:
            self.lanes = lanes

    def recent_score(self, lead: str) -> Tally:
        return sum((window.by_lead[lead] for window in self._scored), Tally())

    def due(self, minutes: float, journey: JourneyKind | None = None) -> float:
        """Mean passengers in the minutes after the last tick, taken as even within each window."""
        if self.flow is None:
            return 0
        as_of, length = self.flow.as_of, timedelta(minutes=self.flow.window_minutes)
        until, people = as_of + timedelta(minutes=minutes), 0.0
        for window in self.flow.windows:
            if (part := (min(window.start + length, until) - max(window.start, as_of)) / length) <= 0:
                break
            people += part * (window.mean if journey is None else by_journey(window).get(journey, 0))
        return people


class AirportWatch:
    def __init__(self, settings: AirportSettings) -> None:
        self.settings = settings
        self.links = Links(settings.checkpoints)
        self.checkpoints = {
            name: CheckpointWatch(settings.checkpoints[name], settings.journeys(name))
            for name in self.links.order
        }
        """An earlier queue comes before a later one."""
        self.takes_transfers = any("transfer" in one.journeys for one in self.checkpoints.values())
        self._connections: dict[tuple[str, datetime], ConnectionForecast] = {}

    @property
    def latest_flow(self) -> FlowForecast | None:
        """The newest flow record. It carries what holds for the whole airport."""
        flows = [watch.flow for watch in self.checkpoints.values() if watch.flow is not None]
        return max(flows, key=lambda flow: flow.as_of, default=None)

    @property
    def ptm_coverage(self) -> float | None:
        """At the checkpoint that expects most transfers. A sum would count twice those who pass two."""
        if (latest := self.latest_flow) is None:
            return None
        # One tick's records come one by one.
        oldest = latest.as_of - timedelta(seconds=self.settings.tick_seconds)
        shares = [
            (one.due(self.settings.horizon_minutes, "transfer"), one.flow.ptm_coverage)
            for one in self.checkpoints.values()
            if one.flow is not None and one.flow.as_of >= oldest and one.flow.ptm_coverage is not None
        ]
        return max(shares)[1] if shares else None

    def see_connection(self, connection: ConnectionForecast) -> None:
        key = (connection.outbound_flight, connection.scheduled)
        if key not in self._connections or connection.seq >= self._connections[key].seq:
            self._connections[key] = connection

    def forget_departed(self, as_of: datetime) -> None:
        """A flight that has left is kept a while, so that an older record's repeat cannot bring it back."""
        oldest = as_of - _LONGEST_OVERDUE
        self._connections = {key: one for key, one in self._connections.items() if _leaves(one) >= oldest}

    def connections_at_risk(self) -> list[ConnectionForecast]:
        """Flights scheduled by the horizon, and still here, that expect a late passenger or strand any."""
        if (flow := self.latest_flow) is None:
            return []
        horizon = flow.as_of + timedelta(minutes=self.settings.horizon_minutes)
        at_risk = (
            one
            for one in self._connections.values()
            if one.scheduled <= horizon
            and not _has_left(one, flow.as_of)
            and (one.stranded or one.expected_late["0"] >= _AT_RISK_FROM_PASSENGERS)
        )
        return sorted(at_risk, key=lambda one: (_leaves(one), one.outbound_flight))


def by_journey(window: FlowWindow) -> dict[JourneyKind, float]:
    """Records without the field count transfer passengers alone."""
    return window.by_journey or {"transfer": window.mean}


def _shared_out(flow: FlowForecast) -> Iterator[ObservedWindow]:
    for count in flow.counted:
        windows = count.minutes // flow.window_minutes
        for place in range(windows):
            start = count.start + timedelta(minutes=place * flow.window_minutes)
            yield ObservedWindow(
                start=start, observed=round(count.passengers / windows), complete=windows == 1
            )


def _leaves(connection: ConnectionForecast) -> datetime:
    return connection.expected or connection.scheduled


def _has_left(connection: ConnectionForecast, as_of: datetime) -> bool:
    """Records without `expected` may not say when a flight leaves, so the schedule decides."""
    overdue = _LONGEST_OVERDUE if connection.expected else timedelta()
    return connection.left or _leaves(connection) + overdue < as_of
