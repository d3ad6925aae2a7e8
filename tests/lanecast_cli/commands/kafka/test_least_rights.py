"""Every service and command, on a broker with an authorizer, with exactly what `topics acls` prints."""

import io
import json
import os
from contextlib import closing, redirect_stderr, redirect_stdout
from datetime import timedelta
from unittest.mock import patch

import pytest

from lanecast.aviation.clock import iso
from lanecast.connection.history import write_history
from lanecast.flow.copulas import Copula
from lanecast.model.file import save_model
from lanecast.model.published import published_model
from lanecast.recordings.files import write_recording
from lanecast.records.raw import RawMessage
from lanecast.runtime.kafka.client.rights import Right, rights_by_role
from lanecast_cli.main import main
from lanecast_simulator import Hub, settings, settings_toml
from tests.chaos.feed import simulated_messages
from tests.support.administration import Account
from tests.support.histories import make_history
from tests.support.kafka import LANECAST, Site, wait_for, wait_until_done

pytestmark = pytest.mark.kafka

HUB, RIGHTS = Hub(scale=0.03, layout="twelve-checkpoints"), rights_by_role()
WORKERS = ("ingest", "predictor", "sizing")


def run(account, *words):
    """The exit status, and all that was printed."""
    printed = io.TextIOWrapper(io.BytesIO(), write_through=True)
    with (
        patch.dict(os.environ, account.environment),
        redirect_stdout(printed),
        redirect_stderr(printed),
        pytest.raises(SystemExit) as ending,
    ):
        main(list(map(str, (*words, *account.options))))
    return ending.value.code, printed.buffer.getvalue().decode()


def succeed(account, rights, *words):
    account.hold(rights)
    status, printed = run(account, *words)
    assert (status, "denies" in printed, "lacks" in printed) == (0, False, False), printed
    return printed


@pytest.fixture(scope="module")
def worked(broker, tmp_path_factory):
    """A site made, fed and worked through by accounts with the least rights. Its workers have stopped."""
    folder = tmp_path_factory.mktemp("rights")
    with closing(Site(broker.bootstrap, folder)) as site, closing(Account(site, broker)) as account:
        messages, site.until = simulated_messages([HUB], hours=2)
        write_recording(folder / "day.jsonl", [*messages, RawMessage(messages[-1].received_at, b"junk")])
        airport = settings_toml(HUB).replace("\ncountry =", "\ntick_seconds = 900\ncountry =")
        site.configure(airport, partitions=1, snapshot_seconds=0.2)
        succeed(account, RIGHTS["topics"], "topics", "create")
        succeed(account, RIGHTS["send"], "send", folder / "day.jsonl", "--until", iso(site.until))
        for service in (*WORKERS, "monitor"):
            account.hold(RIGHTS[service])
            worker = site.serve(
                service, "--clock", "messages", *account.options, environment=account.environment
            )
            worker.wait_until_ready()
            wait_until_done(site, {service} & {*WORKERS})
            assert worker.end() == 0
            assert (
                not worker.logged("topic_problem")
                + worker.logged("kafka_lost")
                + worker.logged("offsets_not_committed")
            )
        yield site, account


def command_of(role, site):
    """Each can be run again and again."""
    folder, late = site.folder, iso(site.until - timedelta(minutes=20))
    match role:
        case "send":
            write_recording(folder / "one.jsonl", [RawMessage(site.until, b"junk")])
            return "send", folder / "one.jsonl"
        case "status":
            return ("status",)
        case "replay":
            return "replay", "--from", late, "--to", iso(site.until), "--out", folder / "replayed"
        case "flight":
            return "flight", next(one["flight"] for one in site.records("events") if one["kind"] == "flight")
        case "dead-letters":
            return "dead-letters", "list"
        case "redrive":
            return "dead-letters", "redrive", "--all"
        case "history":
            return "history", "--from-topic", "--days", 1, "--out", folder / "history.csv"
        case "model":
            save_model(published_model().with_copula(Copula(parameter=0)), folder / "new.json")
            return (
                "model",
                "switch",
                folder / "new.json",
                "--models",
                folder / f"models-{os.urandom(4).hex()}",
            )
        case "retrain":
            write_history(make_history(days=5, flights=12), history := folder / "earlier.csv")
            history.write_text(history.read_text().replace("AMS", HUB.code))
            return (
                "retrain",
                folder / "earlier.csv",
                "--models",
                folder / f"models-{os.urandom(4).hex()}",
            )
        case "outlook":
            hours = (
                f"2025-05-{day:02}T{hour:02}:00:00Z,{20 + hour * 7 % 11}"
                for day in range(1, 29)
                for hour in range(24)
            )
            (folder / "counts.csv").write_text("\n".join(["time,count", *hours]))
            days = "--from", "2025-05-29", "--to", "2025-05-29"
            return (
                "outlook",
                folder / "counts.csv",
                *days,
                "--method",
                "recent-mean",
                "--time-column",
                "time",
                "--count-column",
                "count",
                "--publish",
            )
    return "rewind", role.removeprefix("rewind-"), "--yes"


COMMANDS = [role for role in RIGHTS if role not in (*WORKERS, "monitor", "topics", "feed")]


@pytest.mark.parametrize("role", COMMANDS)
def test_a_command_works_with_its_rights(worked, role):
    site, account = worked
    succeed(account, RIGHTS[role], *command_of(role, site))


def test_status_and_replay_give_each_of_twelve_checkpoints_one_line(worked):
    site, account = worked
    names = list(settings(HUB).airport().checkpoints)
    shown = succeed(account, RIGHTS["status"], "status").splitlines()
    assert [line.split() for line in shown if line.split()[:1] in [[name] for name in names]] == [
        [name, iso(site.until), iso(site.until)] for name in names
    ]
    assert "equals what was published" in succeed(account, RIGHTS["replay"], *command_of("replay", site))
    save_model(published_model().with_copula(Copula(parameter=0)), other := site.folder / "other.json")
    compared = succeed(
        account, RIGHTS["replay"], *command_of("replay", site), "--model", other, "--pin-model"
    )
    lines = [line.split() for line in compared.splitlines()]
    assert sorted(line[1] for line in lines if line[:1] == [HUB.code]) == sorted(names)
    assert (len(names), max(map(len, shown)) <= 80, len(shown) < 50) == (12, True, True)
    print(*shown, compared, sep="\n")


def test_a_rewind_of_one_hub_alone_needs_no_more_and_shows_in_status(worked):
    _, account = worked
    words = "rewind", "sizing", "--fresh", "--alone", "--yes"
    assert run(account, *words)[0] == 2
    succeed(account, RIGHTS["rewind-sizing"], *words, "--airport", HUB.code)
    assert f"{HUB.code} is set aside in sizing: it is catching up" in succeed(
        account, RIGHTS["status"], "status"
    )


def test_tail_needs_read_on_its_topic_and_says_so(worked):
    _, account = worked
    words = "tail", "lanes", "--from-start", "--exit-at-end"
    assert "planned_lanes" in succeed(account, [Right("Read", "topic", "lanes")], *words)
    for rights in ([], [Right("Describe", "topic", "lanes")]):
        account.hold(rights)
        status, printed = run(account, *words)
        assert (status, account.cluster.topic("lanes") in printed, "topics acls" in printed) == (
            1,
            True,
            True,
        )


@pytest.mark.slow
@pytest.mark.parametrize("role", COMMANDS)
def test_a_command_misses_each_of_its_rights(worked, role):
    site, account = worked
    # Without this one, a sender assumes the size limit in the settings.
    optional = set() if role == "status" else {Right("DescribeConfigs", "topic", "raw")}
    for right in set(RIGHTS[role]) - optional:
        account.hold(set(RIGHTS[role]) - {right})
        _, printed = run(account, *command_of(role, site))
        assert "denies" in printed or "lacks DescribeConfigs" in printed, (right, printed)


@pytest.mark.slow
def test_the_simulated_feed_works_with_its_rights(worked):
    site, account = worked
    account.hold(RIGHTS["feed"])
    before = site.ends("ingest")[0]
    feed = site.start(
        *LANECAST,
        "feed",
        "--scale",
        HUB.scale,
        "--speed",
        6000,
        *account.options,
        environment=account.environment,
    )
    wait_for(lambda: feed.child.poll() is not None or site.ends("ingest")[0] > before, "a message")
    assert feed.end() == 0


def test_the_printed_acls_are_those_that_are_tested(worked):
    site, account = worked
    printed = json.loads(run(account, "topics", "acls", "monitor", "--json")[1])
    assert printed == [
        {
            "role": "monitor",
            "operation": "Read",
            "resource_type": "topic",
            "resource": site.cluster.topic(topic),
        }
        for topic in ("connections", "flow", "lanes")
    ]
    assert run(account, "topics", "acls", "sizer")[0] == 2
