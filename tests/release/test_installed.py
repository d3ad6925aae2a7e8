"""The package as users get it: built, installed outside the checkout with no constraints, and run on Kafka.

These tests fetch packages, so they also fail when a new release of a dependency breaks Lanecast.
"""

import os
import subprocess
import sys

import pytest
from uv import find_uv_bin

from lanecast.recordings.files import write_recording
from lanecast_simulator import Hub, settings_toml
from tests.chaos.feed import simulated_messages
from tests.chaos.judge import judge
from tests.support.kafka import wait_for
from tests.support.paths import ROOT

pytestmark = pytest.mark.kafka

IMPORT_EVERYTHING = """
import importlib, importlib.metadata, sys
for file in importlib.metadata.files("lanecast"):
    if file.suffix == ".py" and file.stem != "__main__":
        module = importlib.import_module(".".join(file.with_suffix("").parts).removesuffix(".__init__"))
        assert module.__file__.startswith(sys.prefix), module
    print(file)
"""


@pytest.fixture(autouse=True)
def outside_the_checkout(monkeypatch, tmp_path):
    for variable in ("PIP_CONSTRAINT", "UV_CONSTRAINT", "PYTHONPATH", "PYTHONDONTWRITEBYTECODE"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.chdir(tmp_path)


def run(*command):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    return result.stdout


def compare_with_run(lanecast, site, recording, *options):
    """Take the recording through the installed workers, and judge every topic against the installed `run`."""
    run(lanecast, "topics", "create", *site.options)
    workers = {
        name: site.serve(name, "--clock", "messages", program=(lanecast, "serve"))
        for name in ("ingest", "predictor", "sizing")
    }
    run(lanecast, "send", recording, *site.options, *options)
    run(lanecast, "run", recording, "--config", site.config, "--out", site.folder / "out", *options)
    for name, worker in workers.items():
        worker.wait_until_ready()
        ends = site.ends(name)
        # Asking for readiness fails at once if the worker has exited.
        wait_for(lambda: worker.is_ready() and site.has_saved(name, ends), name, 1800)  # noqa: B023
    verdict = judge(site.cluster.bootstrap, site.cluster.prefix, site.folder / "out")
    assert verdict.faults == []
    assert max(window["lanes"] for record in site.records("lanes") for window in record["windows"]) > 1
    return verdict


def test_a_plain_install_is_whole_and_takes_messages_to_lane_counts(bare_site, tmp_path):
    uv, python = find_uv_bin(), tmp_path / "venv" / "bin" / "python"
    run(uv, "venv", "--python", os.environ.get("UV_PYTHON", sys.executable), tmp_path / "venv")
    run(uv, "pip", "install", "--python", python, "--refresh-package", "lanecast", ROOT)

    packed = set(run(python, "-c", IMPORT_EVERYTHING).split())
    for folder in (ROOT / "shared", ROOT / "services"):
        sources = [path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts]
        assert {str(path.relative_to(folder)) for path in sources} <= packed

    hub = Hub(scale=0.1)
    messages, until = simulated_messages([hub], hours=0.25)
    write_recording(tmp_path / "recording.jsonl", messages)
    bare_site.configure(settings_toml(hub), partitions=1, snapshot_seconds=1)
    lanecast = python.with_name("lanecast")
    compare_with_run(lanecast, bare_site, tmp_path / "recording.jsonl", "--until", until.isoformat())


@pytest.mark.slow
@pytest.mark.timeout(3600)
def test_installed_by_pip_from_git_the_workers_give_hong_kong_the_lanes_of_run(
    reference, bare_site, tmp_path
):
    """It installs the last commit. HONG_KONG_UNTIL=2025-12-08T20:00:00Z stops the recording early."""
    commit = run("git", "-C", ROOT, "rev-parse", "HEAD").strip()
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    run(tmp_path / "venv" / "bin" / "pip", "install", "--no-compile", f"git+{ROOT.as_uri()}@{commit}")

    bare_site.configure((reference / "recordings" / "hkg.toml").read_text(), snapshot_seconds=5)
    until = ["--until", os.environ["HONG_KONG_UNTIL"]] if "HONG_KONG_UNTIL" in os.environ else []
    recording = reference / "recordings" / "hkg-2025-12-09.jsonl.gz"
    verdict = compare_with_run(tmp_path / "venv" / "bin" / "lanecast", bare_site, recording, *until)
    print(f"Equal to `lanecast run`: {dict(verdict.records)}")
