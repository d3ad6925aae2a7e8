"""One installation as Compose starts it, on the real broker, seen by Prometheus, kcat and a subscriber."""

import asyncio
import json
import math
import re
import shutil
import signal
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace
from urllib.parse import urlencode

import jsonschema
import pytest
import yaml

from lanecast.model.file import save_model
from lanecast.model.published import published_model
from lanecast.runtime.children import LOOPBACK
from lanecast.runtime.kafka.client.raw import recorded_time, send_messages
from lanecast.runtime.kafka.client.topics import INPUT_OF, plan_topics
from lanecast_simulator import Hub, recording
from tests.deploy import files
from tests.deploy.containers import from_compose
from tests.deploy.files import ROOT, SERVICES
from tests.support.kafka import Site, wait_for, wait_until_done
from tests.support.ports import spare_port
from tests.support.programs import program
from tools.schemas import TOPICS, schema_file

pytestmark = pytest.mark.kafka

SCALE = 0.1
MORNING = datetime(2025, 6, 2, 5, tzinfo=UTC)
CHOSEN = {"$airport": "XXH", "$checkpoint": "security", "$ahead": "30", "$__rate_interval": "1m"}


def start_prometheus(site, service, running):
    """With Compose's options, configuration and rules. It scrapes more often, to keep the test short."""
    folder, port = site.folder / "prometheus", spare_port()
    folder.mkdir()
    for source, target, *_ in (volume.split(":") for volume in service["volumes"]):
        if source.startswith("./"):
            shutil.copy(ROOT / source, folder / target.removeprefix("/etc/prometheus/"))
    config = yaml.safe_load((folder / "prometheus.yml").read_text())
    config["global"] = dict.fromkeys(config["global"], "500ms")
    here = {f"{name}:8700": f"{LOOPBACK}:{one.http_port}" for name, one in running.items()}
    for group in config["scrape_configs"][0]["static_configs"]:
        group["targets"] = [here[target] for target in group["targets"]]
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
    options = [re.sub("=(/etc)?/prometheus", f"={folder}", option) for option in service["command"]]
    return site.start(
        program("prometheus"), *options, f"--web.listen-address={LOOPBACK}:{port}", http_port=port
    )


@pytest.fixture(scope="module")
def installation(broker, tmp_path_factory):
    """A small hub, played for one morning. Then the services idle."""
    site = Site(broker.bootstrap, tmp_path_factory.mktemp("compose"))
    settings = (ROOT / "deploy" / "compose" / "settings.toml").read_text()
    # Long ticks for speed, and slow lanes so that even this hub's plan moves.
    settings = settings.replace("timezone", "tick_seconds = 600\nhorizon_minutes = 90\ntimezone")
    settings = settings.replace("timezone", 'model = "models/own.json"\ntimezone')
    (site.folder / "models").mkdir()
    save_model(published_model(), site.folder / "models" / "own.json")
    site.configure(settings.replace("minute = 1.2", "minute = 0.3"), partitions=1, snapshot_seconds=2)
    services = files.compose(
        LANECAST_COMPOSE_SETTINGS=site.config,
        LANECAST_COMPOSE_MODELS=site.folder / "models",
        LANECAST_COMPOSE_SPEED=1200,
        LANECAST_COMPOSE_SCALE=SCALE,
    )
    inside = re.search("INSIDE://([^,]+)", services["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"])[1]
    addresses = {inside: broker.bootstrap}
    try:
        from_compose(services["topics"], site.folder).run(site, addresses)
        running = {
            name: from_compose(services[name], site.folder).start(site, addresses) for name in SERVICES
        }
        found = SimpleNamespace(site=site, services=services, running=running, began=time.time())
        found.prometheus = start_prometheus(site, services["prometheus"], running)
        for process in running.values():
            process.wait_until_ready()
        wait_for(lambda: found.prometheus.get("/-/ready")[0] == 200, "Prometheus")
        wait_for(lambda: has_data(found, "sum(lanecast_ready) == 4"), "a scrape of each service")

        # The feed goes on from what the topic holds. Left alone it would play today, which differs each day.
        night = [one for one in recording(Hub(scale=SCALE), MORNING.date()) if one.received_at <= MORNING]
        asyncio.run(send_messages(site.cluster, night))
        site.publish("raw", [b"not a message"], partition=0)
        feed = from_compose(services["feed"], site.folder).start(site, addresses)
        wait_for(lambda: has_played(site, feed, MORNING + timedelta(hours=3)), "the morning")
        found.feed_status = feed.end()
        wait_until_done(site, INPUT_OF)

        found.empty_queries, deadline = files.dashboard_queries(), time.monotonic() + 60
        while found.empty_queries and time.monotonic() < deadline:
            time.sleep(0.5)
            found.empty_queries = [query for query in found.empty_queries if not has_data(found, query)]
        yield found
    finally:
        site.close()


def has_played(site, feed, until):
    assert feed.child.poll() is None, feed.log()
    return any(recorded_time(entry) >= until for entry in site.entries("raw")[-1:] if entry.headers)


def ask(installation, path, **parameters):
    status, body = installation.prometheus.get(f"/api/v1/{path}?{urlencode(parameters)}")
    assert status == 200, body
    return json.loads(body)["data"]


def has_data(installation, query):
    for name, value in CHOSEN.items():
        query = query.replace(name, value)
    found = ask(installation, "query_range", query=query, start=installation.began, end=time.time(), step=1)
    return any(math.isfinite(float(value)) for series in found["result"] for _, value in series["values"])


def test_each_service_passes_its_health_check_and_the_page_is_served(installation):
    for name, process in installation.running.items():
        kind, python, *check = installation.services[name]["healthcheck"]["test"]
        assert (kind, python) == ("CMD", "python")
        check = [part.replace(":8700", f":{process.http_port}") for part in check]
        subprocess.run([sys.executable, *check], check=True)
    state = json.loads(installation.running["monitor"].get("/state.json")[1])
    assert (state["airport"], state["live"]) == ("XXH", False)
    assert installation.feed_status == 0


def test_every_dashboard_query_returns_data(installation):
    assert installation.empty_queries == []
    assert not has_data(installation, 'max(lanecast_lanes_planned{checkpoint="customs"})')


def test_the_dashboards_variables_offer_the_hub_and_its_checkpoints(installation):
    offered = {}
    for variable in files.dashboards()["airport-operations.json"]["templating"]["list"]:
        if variable["type"] == "query":
            query = variable["query"].replace("$airport", "XXH")
            series, label = re.fullmatch(r"label_values\((.*), (\w+)\)", query).groups()
            offered[label] = ask(installation, f"label/{label}/values", **{"match[]": series})
    assert offered == {"airport": ["XXH"], "checkpoint": ["immigration", "security"]}


def test_every_alert_is_evaluated_and_selects_series_that_exist(installation):
    rules = [rule for group in ask(installation, "rules")["groups"] for rule in group["rules"]]
    assert {rule["name"]: rule["health"] for rule in rules} == dict.fromkeys(files.alerts(), "ok")
    assert [rule["name"] for rule in rules if rule["state"] == "firing"] == []
    expressions = " ".join(rule["expr"] for rule in files.alerts().values())
    selectors = set(re.findall(r"(?:lanecast|process)_\w+(?:\{[^}]*\})?", expressions))
    unseen = [one for one in selectors if not ask(installation, "series", **{"match[]": one})]
    # These appear only with their faults, and the tests of those faults read them from a worker.
    assert sorted(unseen) == [
        'lanecast_dead_letters_total{reason="bad_model"}',
        'lanecast_dead_letters_total{reason=~"unreadable_record|too_large|internal_error"}',
        'lanecast_hub_set_aside{cause="failed"}',
        'lanecast_hub_set_aside{cause="unknown"}',
        "lanecast_set_aside_records_total",
    ]


def test_promtool_accepts_what_each_service_exposes(installation):
    for process in installation.running.values():
        text = process.get("/metrics")[1]
        subprocess.run([program("promtool"), "check", "metrics"], input=text, text=True, check=True)


def test_kcat_reads_every_topic_and_each_record_fits_its_schema(installation, lanecast):
    site = installation.site
    counts = site.folder / "counts.csv"
    hours = (
        f"2025-05-{day:02}T{hour:02}:00:00Z,{20 + day + hour}" for day in range(1, 29) for hour in range(24)
    )
    counts.write_text("\n".join(["time,count", *hours]))
    columns = ("--time-column", "time", "--count-column", "count", "--method", "recent-mean")
    lanecast(
        "outlook", counts, *columns, "--from", "2025-05-29", "--to", "2025-05-30", "--publish", *site.options
    )
    for topic in plan_topics(site.settings):
        kept = site.entries(topic)
        assert kept, f"{topic} is empty"
        options = [
            "-b",
            site.cluster.bootstrap,
            "-t",
            site.cluster.topic(topic),
            "-X",
            "fetch.wait.max.ms=10",
        ]
        layout = "%k %s\n" if topic in TOPICS else "%o\n"
        command = [program("kcat"), "-C", *options, "-e", "-q", "-f", layout]
        lines = subprocess.run(command, capture_output=True, check=True, timeout=60).stdout.splitlines()
        if topic not in TOPICS:
            # Workers go on saving state, and the broker compacts it.
            assert lines if topic.endswith("-state") else len(lines) >= len(kept)
            continue
        assert lines[: len(kept)] == [b"%b %b" % (entry.key, entry.value) for entry in kept]
        validator = jsonschema.Draft7Validator(
            json.loads((ROOT / "schemas" / schema_file(topic)).read_text())
        )
        for entry in kept[:: 1 + len(kept) // 60]:
            validator.validate(record := json.loads(entry.value))
            assert entry.key.decode() == record["airport"]


def test_the_example_prints_each_change_of_lanes_once_even_if_records_repeat(installation):
    site = installation.site
    # The services are stopped first, so that the topic stands still. Each must drain and exit 0.
    for process in installation.running.values():
        process.child.send_signal(signal.SIGTERM)
    assert [process.child.wait(60) for process in installation.running.values()] == [0] * 4

    records = site.records("lanes")
    plan = {
        window["start"]: window["planned_lanes"]
        for record in records
        for window in record["windows"]
        if record["checkpoint"] == "security" and window["fixed"]
    }
    steps = list(plan.items())
    changes = [now for before, now in zip([(None, None), *steps], steps, strict=False) if now[1] != before[1]]
    assert len(changes) > 1
    last = {**records[-1], "checkpoint": "last"}
    site.publish("lanes", [json.dumps(record).encode() for record in [*records, last]], key="XXH")

    example = site.start(
        sys.executable,
        ROOT / "examples" / "lane_changes.py",
        site.cluster.bootstrap,
        site.cluster.topic("lanes"),
    )
    wait_for(lambda: "XXH last" in example.log() or example.child.poll() is not None, "the last record")
    told = re.findall(r"XXH security from (\S+): (\d+) lanes", example.log())
    assert [(start, int(lanes)) for start, lanes in told] == changes, example.log()
