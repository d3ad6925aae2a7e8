"""Replay, status and rewind, on one installation that has worked through a simulated morning."""

import asyncio
import csv
import json
from contextlib import closing
from dataclasses import replace
from datetime import timedelta

import pytest

from lanecast.aviation.clock import iso
from lanecast.flow.copulas import Copula
from lanecast.model.file import save_model
from lanecast.model.published import published_model
from lanecast.recordings.files import write_recording
from lanecast.runtime.kafka.on_call.replaying import Replay, Span
from lanecast.settings.file import load_settings
from lanecast_pipeline import wiring
from lanecast_simulator import settings_toml
from tests.chaos.faults import SERVICES
from tests.chaos.feed import hubs_over, simulated_messages
from tests.chaos.judge import judge
from tests.support.kafka import Site, wait_for, wait_until_done

pytestmark = pytest.mark.kafka

HUBS = hubs_over(2, count=3, scale=0.06)
FORECASTS = ("passengers", "connections", "flow", "lanes")


@pytest.fixture(scope="module")
def morning(broker, lanecast, tmp_path_factory):
    """Its workers have stopped. `run` holds the same recording's files from `lanecast run`.

    The predictor learnt of the last hub only at the end, so that hub's records come after all the others.
    """
    with closing(Site(broker.bootstrap, tmp_path_factory.mktemp("morning"))) as site:
        messages, site.until = simulated_messages(HUBS, hours=3.5)
        airports = settings_toml(HUBS).replace('country = "GB"', 'country = "GB"\ntick_seconds = 300')
        site.configure(airports, snapshot_seconds=0.5)
        site.create_topics()
        recording, site.run = site.folder / "recording.jsonl", site.folder / "run"
        write_recording(recording, messages)
        fewer = site.folder / "fewer.toml"
        whole = site.config.read_text()
        fewer.write_text(whole[: whole.index(f"[airports.{HUBS[2].code}]")] + whole[whole.index("[kafka]") :])
        workers = [site.serve(service, "--clock", "messages") for service in ("ingest", "sizing")]
        unaware = site.serve("predictor", "--config", fewer)
        lanecast("send", recording, "--until", iso(site.until), *site.options)
        lanecast("run", recording, "--until", iso(site.until), "--config", site.config, "--out", site.run)
        wait_until_done(site, SERVICES)
        assert (unaware.metric("lanecast_hub_set_aside", airport=HUBS[2].code), unaware.end()) == (1, 0)
        workers.append(site.serve("predictor"))
        wait_for(lambda: workers[-1].logged("hub_caught_up"), "the last hub", 300)
        wait_until_done(site, SERVICES)
        assert [worker.end() for worker in workers] == [0, 0, 0]
        yield site


def span(site, minutes_before_end, minutes):
    first = site.until - timedelta(minutes=minutes_before_end)
    return iso(first), iso(first + timedelta(minutes=minutes))


def replay(lanecast, site, first, last, out, *options, status=0):
    return lanecast(
        "replay", "--from", first, "--to", last, "--out", out, *options, *site.options, status=status
    )


def lines_of(path, first="", last="9"):
    """Sorted by airport alone, as only each airport's own order is promised."""
    lines = [line for line in path.read_text().splitlines() if first <= json.loads(line)["as_of"] <= last]
    return sorted(lines, key=lambda line: json.loads(line)["airport"])


def test_three_workers_give_the_records_of_run(morning, broker):
    verdict = judge(broker.bootstrap, morning.cluster.prefix, morning.run)
    assert verdict.faults == []
    assert all(verdict.records[topic] > 100 for topic in FORECASTS)


@pytest.mark.parametrize(("before_end", "options"), [(50, []), (200, []), (50, ["--from-oldest"])])
def test_replay_equals_what_was_published_and_writes_nothing(
    morning, lanecast, tmp_path, before_end, options
):
    def footprint():
        return [morning.committed(one) for one in SERVICES], [len(morning.entries(one)) for one in FORECASTS]

    before, (first, last) = footprint(), span(morning, before_end, 40)
    result = replay(lanecast, morning, first, last, tmp_path, *options)
    for topic in ("events", *FORECASTS):
        assert lines_of(tmp_path / f"{topic}.jsonl") == lines_of(morning.run / f"{topic}.jsonl", first, last)
    assert lines_of(tmp_path / "lanes.jsonl")
    assert "The replay equals what was published." in result.stdout
    assert "warning" not in result.stderr
    assert footprint() == before


def test_replay_with_another_model_shows_what_changes(morning, lanecast, tmp_path):
    other = published_model().with_copula(Copula(parameter=0))
    save_model(other, tmp_path / "other.json")
    options = "--model", tmp_path / "other.json", "--airport", HUBS[0].code
    result = replay(lanecast, morning, *span(morning, 50, 20), tmp_path, *options)
    assert f"Published with: {published_model().id}\nReplayed with: {other.id}" in result.stdout
    with (tmp_path / "changes.csv").open(encoding="utf-8-sig") as stream:
        changes = [row for row in csv.DictReader(stream) if row["figure"] == "flow_q0.95"]
    assert {row["airport"] for row in changes} == {HUBS[0].code}
    # Independent passengers bunch less.
    assert sum(float(row["replayed"]) - float(row["published"]) for row in changes) < 0


def test_replay_goes_on_with_the_other_hubs_when_one_fails(morning):
    hubs = load_settings(morning.config)
    sound = wiring.predictor(hubs, published_model())

    def make_stage(code):
        stage = sound.make_stage(code)
        if code == HUBS[2].code:
            stage.apply = lambda _: 1 / 0
        return stage

    chosen = Span([HUBS[0].code, HUBS[2].code], morning.until - timedelta(minutes=10), morning.until)
    faulty = Replay(
        morning.cluster, replace(sound, make_stage=make_stage), wiring.sizing(hubs), chosen, print
    )

    async def lanes():
        return [output.value.decode() async for output in faulty.outputs() if output.topic == "lanes"]

    expected = [
        line
        for line in lines_of(morning.run / "lanes.jsonl", iso(chosen.first))
        if json.loads(line)["airport"] == HUBS[0].code
    ]
    assert asyncio.run(lanes()) == expected != []
    assert [(code, "division by zero" in why) for code, why in faulty.failures.items()] == [
        (HUBS[2].code, True)
    ]


def test_replay_of_a_span_with_no_events_fails_and_leaves_no_files(morning, lanecast, tmp_path):
    result = replay(lanecast, morning, "2001-01-01T00:00Z", "2001-01-02T00:00Z", tmp_path / "out", status=1)
    assert "holds no event" in result.stderr
    assert list(tmp_path.rglob("*.jsonl")) == []


def test_status_gives_lag_ages_and_the_model(morning, lanecast):
    status = json.loads(lanecast("status", "--json", *morning.options).stdout)
    assert status["services"] == {service: {"workers": 0, "lag_records": 0} for service in SERVICES}
    for hub in HUBS:
        airport = status["airports"][hub.code]
        assert (airport["model"], airport["outputs"]["lanes"]["as_of"]) == (
            published_model().id,
            iso(morning.until),
        )
        assert 0 <= airport["feed_age_seconds"]["checkpoints"] <= 300
    assert f"{HUBS[1].code}, model {published_model().id}" in lanecast("status", *morning.options).stdout


def test_a_rewound_predictor_repeats_itself_exactly(morning, broker, lanecast):
    command = "rewind", "predictor", "--to", span(morning, 50, 0)[0], *morning.options
    offsets, flows = morning.committed("predictor"), len(morning.entries("flow"))
    assert "nothing was changed" in lanecast(*command).stdout
    assert morning.committed("predictor") == offsets

    lanecast(*command, "--yes")
    assert all(0 < offset < offsets[number] for number, offset in morning.committed("predictor").items())
    assert json.loads(lanecast("status", "--json", *morning.options).stdout)["services"]["predictor"][
        "lag_records"
    ]

    worker = morning.serve("predictor").wait_until_ready()
    assert "1 running worker(s), so nothing was changed" in lanecast(*command, "--yes", status=1).stderr
    wait_until_done(morning, ["predictor"])
    assert worker.end() == 0
    assert len(morning.entries("flow")) > flows
    assert judge(broker.bootstrap, morning.cluster.prefix, morning.run).faults == []


def test_a_fresh_start_warns_of_what_is_forgotten(morning, lanecast):
    first, _ = span(morning, 30, 0)
    printed = lanecast("rewind", "predictor", "--fresh", "--to", first, "--dry-run", *morning.options).stdout
    assert "will not know the flights" in printed
    to_apply = sum(int(row.split()[3]) for row in printed.splitlines()[2:4])
    assert to_apply == len(lines_of(morning.run / "events.jsonl", first))


def test_a_rewind_of_one_hub_leaves_other_partitions_alone(morning, lanecast):
    before = morning.committed("sizing")
    printed = lanecast(
        "rewind", "sizing", "--fresh", "--airport", HUBS[0].code, "--yes", *morning.options
    ).stdout
    assert f"{HUBS[0].code},{HUBS[2].code}" in printed
    assert morning.committed("sizing") == {0: 0, 1: before[1]}
