import json
import os
import re
import signal
import subprocess
import sys
from datetime import date
from urllib.request import ProxyHandler, build_opener

import pytest

from lanecast.model.file import save_model
from lanecast.model.published import published_model
from lanecast.settings.rules import JOURNEYS
from lanecast_simulator import Hub, passages


def test_piped_it_prints_plain_lines_and_ends_with_forecast_against_outcome(lanecast):
    result = lanecast("demo", "--scale", 0.05)
    assert "\x1b" not in result.stdout
    assert re.search(r"^12:00( +\d+ / +\d+){6} +\d+$", result.stdout, re.MULTILINE)
    assert " 0 refused" in result.stdout
    truth = passages(Hub(scale=0.05, layout="schengen"), date(2025, 6, 2))
    assert re.search(rf"^Day +\d+ +{truth.filter(checkpoint='entry').height}$", result.stdout, re.MULTILINE)
    rows = re.findall(r"^(\w+) +(transfer|departing|arriving) +(\d+) +(\d+)$", result.stdout, re.MULTILINE)
    came = {(checkpoint, journey, int(came)) for checkpoint, journey, _, came in rows}
    assert came == set(truth.group_by("checkpoint", "journey").len().rows())
    assert {journey for _, journey, forecast, _ in rows if int(forecast)} == set(JOURNEYS)
    assert sum(int(forecast) for _, _, forecast, _ in rows) == pytest.approx(truth.height, rel=0.25)


def test_on_a_terminal_it_draws_the_day_serves_the_page_and_stops_cleanly(tmp_path):
    save_model(published_model(), tmp_path / "model.json")
    options = ["--scale", "0.05", "--model", tmp_path / "model.json", "--seconds", "600"]
    terminal = {"FORCE_COLOR": "1", "TTY_INTERACTIVE": "1", "TERM": "xterm", "COLUMNS": "80", "LINES": "24"}
    with subprocess.Popen(
        [sys.executable, "-m", "lanecast_cli", "demo", *options],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        env=os.environ | terminal,
    ) as demo:
        try:
            page = demo.stdout.readline().split()[-1]
            assert any("Connections at risk" in line for line in demo.stdout)
            fetch = build_opener(ProxyHandler({})).open
            state = json.load(fetch(f"{page}state.json", timeout=60))
            assert (state["airport"], state["live"], state["simulated"]) == ("XXH", False, True)
            assert state["checkpoints"][0]["windows"][-1]["planned_lanes"] >= 1
            assert b"lanecast_flow_passengers{" in fetch(f"{page}metrics", timeout=60).read()
            demo.send_signal(signal.SIGINT)
            out, errors = demo.communicate(timeout=60)
        finally:
            demo.kill()
    assert (demo.returncode, errors) == (130, "")
    assert "\x1b[?25h" in out, "the cursor is shown again"
