"""Each alert under promtool, quiet and then firing, and what alerts, dashboards and docs may name."""

import re
import subprocess
from dataclasses import dataclass

import pytest
import yaml

from lanecast_cli.main import COMMANDS
from lanecast_monitor.metrics import METRICS
from tests.deploy import files
from tests.deploy.files import ROOT, SERVICES
from tests.support.programs import program
from tools.reference import service_metrics

SIZING = {"service": "sizing"}
HUB = {"airport": "LHR"}
DELHI = {"airport": "DEL"}
SECURITY = {"airport": "LHR", "checkpoint": "security"}


@dataclass
class Case:
    """Series have a value a minute. The alert is quiet at the minute before `fires_at`."""

    fires_at: int
    labels: dict
    series: list
    value: int | None = None


def series(metric, values, labels, **more):
    name = metric if metric.startswith("process_") else f"lanecast_{metric}"
    pairs = ", ".join(f'{key}="{value}"' for key, value in {**labels, **more}.items())
    return {"series": f"{name}{{{pairs}}}", "values": values}


def scored(total, values, too_few_to_tell, **labels):
    """With a second airport, whose figures are as bad but rest on few windows."""
    return [
        series(f"scored_{total}_total", values, SECURITY, lead="15-90", **labels),
        series(f"scored_{total}_total", too_few_to_tell, SECURITY, lead="15-90", airport="DEL", **labels),
    ]


SCORED_TIME = scored("window_seconds", "0+60x700", "0+20x700")
WINDOWS = [series("window_seconds", "300x90", HUB), series("window_seconds", "3600x90", DELHI)]
CASES = {
    "ServiceDown": Case(
        12,
        SIZING,
        [series("healthy", "1x9 stale" if one == "sizing" else "1x20", {}, service=one) for one in SERVICES],
    ),
    "ServiceUnhealthy": Case(
        12, {**SIZING, "instance": "a"}, [series("healthy", "1x4 0 1x3 0x9", SIZING, instance="a")]
    ),
    "Restarting": Case(
        15, SIZING, [series("process_start_time_seconds", "1x4 2x4 3x4 4x4", SIZING, job="lanecast")], 3
    ),
    "FallingBehind": Case(
        15,
        SIZING,
        [series("consumer_lag_records", "400x4 600x20", SIZING, partition=one) for one in "01"],
        1200,
    ),
    "Slow": Case(
        26,
        SIZING,
        [
            series("latency_seconds_bucket", "0+100x10 1050+50x30", SIZING, le="10.0"),
            series("latency_seconds_bucket", "0+100x41", SIZING, le="30.0"),
            series("latency_seconds_bucket", "0+100x41", SIZING, le="+Inf"),
        ],
    ),
    "InputExpired": Case(70, SIZING, [series("input_expired_total", "_x70 40x5", SIZING)]),
    # DEL was removed on purpose, and its records have stopped.
    "HubSetAside": Case(
        132,
        {**SIZING, **HUB, "cause": "unknown"},
        [
            series("hub_set_aside", "_x130 1x9", SIZING, **HUB, cause="unknown"),
            series("set_aside_records_total", "_x130 1+1x9", SIZING, **HUB),
            series("hub_set_aside", "1x140", SIZING, airport="DEL", cause="unknown"),
            series("set_aside_records_total", "7x140", SIZING, airport="DEL"),
            series("hub_set_aside", "1x140", SIZING, airport="ZRH", cause="catching_up"),
        ],
    ),
    "TopicMisconfigured": Case(15, SIZING, [series("topic_problems", "0x9 2x9", SIZING)], 2),
    "RecordUnusable": Case(
        30,
        {**SIZING, "reason": "too_large"},
        [
            series("dead_letters_total", "_x30 1x5", SIZING, reason="too_large"),
            series("dead_letters_total", "1+1x40", SIZING, reason="malformed"),
        ],
    ),
    "DeadLetters": Case(
        30,
        {"service": "ingest", "reason": "malformed"},
        [
            series("dead_letters_total", "_x30 25x5", {"service": "ingest"}, reason="malformed"),
            series("dead_letters_total", "1+0.5x40", {"service": "ingest"}, reason="unrecognised"),
        ],
    ),
    "ModelRefused": Case(
        130,
        {"service": "predictor"},
        [series("dead_letters_total", "1x129 2x5", {"service": "predictor"}, reason="bad_model")],
    ),
    # DEL has no PTMs by design.
    "FeedNeverSeen": Case(
        30,
        {**HUB, "feed": "ptm"},
        [
            *(series("feed_seen", "0x40", HUB, feed=feed) for feed in ("ptm", "scans")),
            series("feed_expected", "1x40", HUB, feed="ptm"),
            series("feed_seen", "0x40", DELHI, feed="ptm"),
            series("feed_expected", "0x40", DELHI, feed="ptm"),
        ],
    ),
    # At DEL the counts come hourly, and nobody is due whom the scans would show.
    "FeedSilent": Case(
        75,
        {**HUB, "feed": "flights"},
        [
            series("feed_age_seconds", "0+60x90", HUB, feed="flights"),
            series("feed_age_seconds", "0+60x90", HUB, feed="ptm"),
            series("feed_age_seconds", " ".join(["+Inf"] * 90), HUB, feed="scans"),
            *(
                series("feed_due_passengers", "0x59 80x30", HUB, feed=one)
                for one in ("flights", "ptm", "scans")
            ),
            *(series("feed_age_seconds", "0+60x90", DELHI, feed=one) for one in ("scans", "checkpoints")),
            series("feed_due_passengers", "0x90", DELHI, feed="scans"),
            series("feed_due_passengers", "80x90", DELHI, feed="checkpoints"),
            series("count_feed_state", "1x90", SECURITY, **DELHI, state="live"),
        ],
    ),
    "FeedSilent, of reports where there are no counts": Case(
        46,
        {**HUB, "feed": "checkpoints"},
        [
            series("feed_age_seconds", "0+60x90", HUB, feed="checkpoints"),
            series("feed_due_passengers", "80x90", HUB, feed="checkpoints"),
            series("count_feed_state", "1x90", SECURITY, state="none"),
            series("count_feed_state", "0x90", SECURITY, state="live"),
        ],
    ),
    "CounterDown": Case(
        25, {**SECURITY, "state": "dead"}, [series("count_feed_state", "0x9 1x30", SECURITY, state="dead")]
    ),
    # 4 people in 5 minutes are more than 30 in an hour.
    "CounterDown, silent once people are due": Case(
        45,
        {**SECURITY, "state": "silent"},
        [
            *WINDOWS,
            *(series("count_feed_state", "1x60", SECURITY, **hub, state="silent") for hub in (HUB, DELHI)),
            series("flow_mean_passengers", "0x29 4x30", SECURITY, minutes_ahead="0"),
            series("flow_mean_passengers", "30x60", SECURITY, **DELHI, minutes_ahead="0"),
        ],
    ),
    "FlightsFeedDead": Case(
        726,
        HUB,
        [
            series("feed_age_seconds", "0+60x730", HUB, feed="flights"),
            series("feed_age_seconds", "50000+60x730", HUB, feed="scans"),
        ],
    ),
    # Most people are local, and no PTM lists 8 of the 10 transfers. DEL has no PTMs by design.
    "PtmCoverageLow": Case(
        70,
        SECURITY,
        [
            *WINDOWS,
            series("flow_imputed_ratio", "0.08x80", SECURITY, minutes_ahead="30"),
            series("flow_mean_passengers", "20x39 100x40", SECURITY, minutes_ahead="30"),
            series("flow_journey_passengers", "2x39 10x40", SECURITY, minutes_ahead="30", journey="transfer"),
            series("flow_imputed_ratio", "1x80", SECURITY, **DELHI, minutes_ahead="30"),
            series("flow_mean_passengers", "500x80", SECURITY, **DELHI, minutes_ahead="30"),
            series(
                "flow_journey_passengers", "500x80", SECURITY, **DELHI, minutes_ahead="30", journey="transfer"
            ),
            series("feed_expected", "0x80", DELHI, feed="ptm"),
        ],
    ),
    "PassengersUnplaced": Case(20, HUB, [series("unplaced_passengers", "10x4 90x20", HUB)], 90),
    "ForecastStale": Case(12, SECURITY, [series("forecast_stale", "0x4 1 0x3 1x9", SECURITY)]),
    # A tick every five minutes gives one scored forecast a minute.
    # Nine in ten for six hours, then one in ten: the share is under 0.6 after 135 minutes more.
    "BandsTooNarrow": Case(
        556,
        SECURITY,
        [
            *SCORED_TIME,
            *scored("forecasts", "0+1x700", "0+2x700"),
            *scored("within_band", "0+0.9x360 324.15+0.1x340", "0+1x700", band="90"),
        ],
    ),
    # As forecast for six hours, then twice as many: a quarter more after 90 minutes.
    "ForecastBiased": Case(
        511,
        SECURITY,
        [
            *SCORED_TIME,
            *scored("forecast_passengers", "0+100x700", "0+1x700"),
            *scored("observed_passengers", "0+100x360 36190+200x340", "0+5x700"),
        ],
    ),
    "TargetOutOfReach": Case(
        15,
        SECURITY,
        [
            series("lanes_shortfall", "0x4 2x20", SECURITY, minutes_ahead="45"),
            series("lanes_feasible", "0x25", SECURITY, minutes_ahead="240"),
        ],
    ),
    "LongWaitsAhead": Case(
        12,
        SECURITY,
        [
            series("plan_long_waits", "0x4 1 0x3 1x9", SECURITY, minutes_ahead="0"),
            series("plan_long_waits", "1x20", SECURITY, minutes_ahead="90"),
        ],
    ),
}


@pytest.mark.parametrize("name", sorted({*CASES, *(one.removeprefix("Lanecast") for one in files.alerts())}))
def test_the_alert_is_quiet_and_then_fires(name, tmp_path):
    alert = f"Lanecast{name.split(',')[0]}"
    rule, case = files.alerts()[alert], CASES[name]
    filling = {"value": case.value, **{f"labels.{name}": value for name, value in case.labels.items()}}
    annotations = {
        name: re.sub(r"\{\{ \$(\S+) \}\}", lambda match: str(filling[match[1]]), text)
        for name, text in rule["annotations"].items()
    }
    firing = {"exp_labels": {**case.labels, **rule["labels"]}, "exp_annotations": annotations}
    checks = [
        {"alertname": alert, "eval_time": f"{minute}m", "exp_alerts": expected}
        for minute, expected in ((case.fires_at - 1, []), (case.fires_at, [firing]))
    ]
    test = {"interval": "1m", "input_series": case.series, "alert_rule_test": checks}
    (tmp_path / "rule.yml").write_text(yaml.safe_dump({"groups": [{"name": "alone", "rules": [rule]}]}))
    (tmp_path / "test.yml").write_text(yaml.safe_dump({"rule_files": ["rule.yml"], "tests": [test]}))
    command = [program("promtool"), "test", "rules", tmp_path / "test.yml"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr


def test_each_alert_links_to_a_runbook_entry_whose_commands_exist():
    text = (ROOT / "docs/guides/runbooks.md").read_text()
    entries = dict(re.findall(r"^## (Lanecast\w+)\n(.*?)(?=^## |\Z)", text, re.MULTILINE | re.DOTALL))
    assert entries.keys() == files.alerts().keys()
    for alert, rule in files.alerts().items():
        assert rule["annotations"]["runbook_url"] == f"docs/guides/runbooks.md#{alert.lower()}"
        assert "**Remedy.**" in entries[alert]
    commands = {name for panel in COMMANDS.values() for name in panel}
    assert set(re.findall(r"`lanecast ([a-z-]+)", text)) <= commands


def test_the_runbooks_read_any_pods_log_and_forget_one_airports_state():
    text = (ROOT / "docs/guides/runbooks.md").read_text()
    assert "--previous" not in re.search(r"\| Read a log .*", text)[0]
    (rewind,) = re.findall(r"`lanecast rewind [^`]*--fresh[^`]*`", text)
    assert "--airport CODE" in rewind


def test_alerts_dashboards_and_docs_name_only_declared_metrics():
    declared = {*METRICS, *service_metrics(), "lanecast_latency_seconds_bucket"}
    packages = {path.name for path in (ROOT / "services").iterdir()}
    for path in [*(ROOT / "docs").rglob("*.md"), ROOT / "README.md", *files.ALERTS.parent.rglob("*.*")]:
        assert set(re.findall(r"\blanecast_[a-z_]+[a-z]\b", path.read_text())) - packages <= declared, path
