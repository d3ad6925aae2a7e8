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
from lanecast_simulator import Hub, passages


def test_piped_it_prints_plain_lines_and_ends_with_forecast_against_outcome(lanecast):
    result = lanecast("demo", "--scale", 0.05)
    assert "\x1b" not in result.stdout
    assert re.search(r"^12:00( +\d+ / +\d+){6} +\d+$", result.stdout, re.MULTILINE)
    assert " 0 refused" in result.stdout
    truth = passages(Hub(scale=0.05, layout="schengen"), date(2025, 6, 2))
    forecast, came = map(int, re.search(r"^Day +(\d+) +(\d+)$", result.stdout, re.MULTILINE).groups())
    assert came == truth.filter(checkpoint="entry").height
    assert forecast == pytest.approx(came, rel=0.25)
    for checkpoint, journey in (("entry", "arriving"), ("security", "departing"), ("exit", "transfer")):
        row = re.search(rf"^{checkpoint} +{journey} +(\d+) +(\d+)$", result.stdout, re.MULTILINE)
        assert int(row[2]) == truth.filter(checkpoint=checkpoint, journey=journey).height
        assert int(row[1]) == pytest.approx(int(row[2]), rel=0.25)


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
