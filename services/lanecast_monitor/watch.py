"""What the monitor remembers of the output topics. Topics may interleave in any order, with repeats."""

from collections import Counter, deque
from datetime import datetime, timedelta
from typing import Final

from lanecast.evaluation.scorecard import Scorecard, ScoredWindow, Tally
from lanecast.records.forecasts import ConnectionForecast, FlowForecast, FlowWindow, ObservedWindow
from lanecast.records.lanes import LanesForecast
from lanecast.settings.airport import AirportSettings
from lanecast.settings.checkpoint import CheckpointSettings

PAST_SHOWN: Final = timedelta(hours=2)
SCORES_KEPT: Final = timedelta(hours=6)
_AT_RISK_FROM_PASSENGERS: Final = 0.5


class CheckpointWatch:
    def __init__(self, settings: CheckpointSettings) -> None:
        self.settings = settings
        self.flow: FlowForecast | None = None
        self.flow_received_at: datetime | None = None
        self.lanes: LanesForecast | None = None
        self.scorecard = Scorecard()
        self.scored_seconds: Counter[str] = Counter()
        """For each lead, the length of the windows that have a scored forecast."""
        self.observed: dict[datetime, ObservedWindow] = {}
        self.at_notice: dict[datetime, FlowWindow] = {}
        """Each window's last forecast that left time to move staff."""
        self._scored: deque[ScoredWindow] = deque()

    def see_flow(self, flow: FlowForecast, now: datetime) -> None:
        if self.flow is not None and flow.as_of <= self.flow.as_of:
            return
        self.flow, self.flow_received_at = flow, now
        for window in self.scorecard.observe(flow):
            self._scored.append(window)
            for lead, tally in window.by_lead.items():
                self.scored_seconds[lead] += 60 * flow.window_minutes if tally.forecasts else 0
        while self._scored and self._scored[0].start < flow.as_of - SCORES_KEPT:
            self._scored.popleft()

        in_time = flow.as_of + timedelta(minutes=self.settings.notice_minutes)
        self.at_notice |= {window.start: window for window in flow.windows if window.start >= in_time}
        self.observed |= {window.start: window for window in flow.recent}
        oldest = flow.as_of - PAST_SHOWN - timedelta(minutes=flow.window_minutes)
        self.at_notice = {start: window for start, window in self.at_notice.items() if start > oldest}
        self.observed = {start: window for start, window in self.observed.items() if start > oldest}

    def see_lanes(self, lanes: LanesForecast) -> None:
        if self.lanes is None or lanes.as_of > self.lanes.as_of:
            self.lanes = lanes

    def recent_score(self, lead: str) -> Tally:
        return sum((window.by_lead[lead] for window in self._scored), Tally())


class AirportWatch:
    def __init__(self, settings: AirportSettings) -> None:
        self.settings = settings
        self.checkpoints = {name: CheckpointWatch(one) for name, one in settings.checkpoints.items()}
        self._connections: dict[tuple[str, datetime], ConnectionForecast] = {}

    @property
    def latest_flow(self) -> FlowForecast | None:
        """The newest flow record, of the widest checkpoint. It carries what holds for the whole airport."""
        flows = [
            ((watch.flow.as_of, watch.settings.passengers == "all"), watch.flow)
            for watch in self.checkpoints.values()
            if watch.flow is not None
        ]
        return max(flows, key=lambda pair: pair[0])[1] if flows else None

    def see_connection(self, connection: ConnectionForecast) -> None:
        key = (connection.outbound_flight, connection.scheduled)
        if key not in self._connections or connection.seq >= self._connections[key].seq:
            self._connections[key] = connection

    def forget_departed(self, as_of: datetime) -> None:
        self._connections = {key: one for key, one in self._connections.items() if one.scheduled >= as_of}

    def connections_at_risk(self) -> list[ConnectionForecast]:
        """Flights due within the horizon that expect a late passenger or strand any, soonest first."""
        if (flow := self.latest_flow) is None:
            return []
        horizon = flow.as_of + timedelta(minutes=self.settings.horizon_minutes)
        at_risk = (
            one
            for one in self._connections.values()
            if flow.as_of <= one.scheduled <= horizon
            and (one.stranded or one.expected_late["0"] >= _AT_RISK_FROM_PASSENGERS)
        )
        return sorted(at_risk, key=lambda one: (one.scheduled, one.outbound_flight))
