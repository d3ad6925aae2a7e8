"""Output records with figures that are easy to check, and a monitor on a clock that tests move."""

from datetime import UTC, datetime, timedelta

from prometheus_client import CollectorRegistry

from lanecast.aviation.clock import floor_time
from lanecast.numerics.quantiles import QUANTILE_KEYS
from lanecast.records import topics
from lanecast.records.base import seal
from lanecast.records.forecasts import ConnectionForecast, FlowForecast, FlowWindow, ObservedWindow
from lanecast.records.lanes import LanesForecast, LanesWindow
from lanecast.records.paths import Paths
from lanecast.settings import Settings
from lanecast_monitor.service import MonitorService

NOON = datetime(2026, 3, 14, 12, tzinfo=UTC)  # 17:30 in Delhi.
_TOPICS = {FlowForecast: topics.FLOW, LanesForecast: topics.LANES, ConnectionForecast: topics.CONNECTIONS}


def at(minutes):
    return NOON + timedelta(minutes=minutes)


def _starts(minute, windows, length):
    return [floor_time(at(minute), 60 * length) + timedelta(minutes=length * n) for n in windows]


def flow(minute, medians=(100,) * 16, *, came=100, complete=True, length=15, journeys=None, **fields):
    """Quantiles are 0.6, 0.9, 1, 1.1 and 1.4 times the median. `journeys` gives the share of each."""
    windows = [
        FlowWindow(
            start=start,
            mean=median,
            quantiles={
                key: median * n / 10 for key, n in zip(QUANTILE_KEYS, (6, 9, 10, 11, 14), strict=True)
            },
            observed=0,
            imputed_share=0.25,
            by_journey={journey: share * median for journey, share in (journeys or {}).items()},
        )
        for start, median in zip(_starts(minute, range(len(medians)), length), medians, strict=True)
    ]
    recent = [
        ObservedWindow(start=one, observed=came, complete=complete)
        for one in _starts(minute, range(-60 // length, 0), length)
    ]
    usual = {
        "airport": "DEL",
        "as_of": at(minute),
        "checkpoint": "security",
        "model": "tree",
        "window_minutes": length,
        "windows": windows,
        "recent": recent,
        "paths": Paths.pack([[0]], start=NOON, step_minutes=5),
        "report": None,
        "scan_feed": "live",
        "feeds_last_heard": dict.fromkeys(("flights", "ptm", "scans"), at(minute - 2))
        | {"checkpoints": None},
        "ptm_coverage": 0.75,
        "passengers_at_risk": 12,
        "unplaced_passengers": 0,
    }
    return FlowForecast(**usual | fields)


def lanes(minute, planned=(7,) * 16, feasible=True, *, length=15, checkpoint="security", reaching=None):
    windows = [
        LanesWindow(
            start=start,
            lanes=count + 1,
            lanes_by_quantile={},
            utilisation=0.8,
            mean_wait_minutes=1,
            share_within_target=0.96,
            feasible=feasible,
            planned_lanes=count,
            reaching=reaching,
        )
        for start, count in zip(_starts(minute, range(len(planned)), length), planned, strict=True)
    ]
    return LanesForecast(
        airport="DEL",
        as_of=at(minute),
        checkpoint=checkpoint,
        flow_id="",
        model="tree",
        window_minutes=length,
        windows=windows,
    )


def connection(flight, departs, late, *, seq=1, stranded=0, expected=None, left=False):
    return ConnectionForecast(
        airport="DEL",
        as_of=NOON,
        seq=seq,
        outbound_flight=flight,
        scheduled=at(departs),
        expected=None if expected is None else at(expected),
        left=left,
        status="cancelled" if stranded else "scheduled",
        passengers=40,
        expected_late={"0": late, "5": late / 2, "10": late / 4, "20": 0, "30": 0},
        stranded=stranded,
        model="tree",
    )


class Monitored:
    def __init__(self, live=True, **airport):
        self.now, self.registry = NOON, CollectorRegistry()
        airports = {code: {"checkpoints": {"security": {}}, **airport} for code in ("DEL", "LHR")}
        settings = Settings.model_validate({"airports": airports})
        self.service = MonitorService(settings, self.registry, live=live, clock=lambda: self.now)

    def publish(self, *records):
        for record in records:
            self.service.apply(_TOPICS[type(record)], seal(record)[1])

    def metric(self, name, **labels):
        return self.registry.get_sample_value(f"lanecast_{name}", {"airport": "DEL", **labels})

    def security(self, name, **labels):
        return self.metric(name, checkpoint="security", **labels)

    @property
    def notices(self):
        return " ".join(notice.text for notice in self.service.view("DEL").notices)
