"""The commands of the guide, taken from its page and run on made-up files."""

import csv
import json
import re
import shlex
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tests.support.small_airport import write_tables

PAGE = (Path(__file__).parents[2] / "docs/guides/your-airport.md").read_text()
BLOCKS = re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL)
SETTINGS = "--config", "OAK.toml", "--model", "model.json"


@pytest.fixture(scope="module")
def followed(lanecast, tmp_path_factory):
    """The folder, and what each command printed."""
    folder, printed = tmp_path_factory.mktemp("guide"), {}
    write_tables(folder)
    for kind, text in BLOCKS:
        if kind == "toml":
            assert (folder / "OAK.toml").exists()
            (folder / "OAK.toml").write_text(text)
        for line in text.replace("\\\n", "").splitlines() if kind == "sh" else ():
            program, *words = shlex.split(line)
            assert program == "lanecast"
            printed[words[0]] = lanecast(*words, cwd=folder)
    return folder, printed


def test_the_guide_leads_to_a_forecast_and_a_backtest_that_scores_what_run_published(followed, lanecast):
    folder, printed = followed
    assert list(printed) == ["init", "import", "check", "train", "run", "backtest"]
    headers = [text.splitlines()[0] for kind, text in BLOCKS if kind == "text"]
    assert headers == [(folder / name).read_text().split("\n")[0] for name in ("flights.csv", "counts.csv")]
    assert "\n0 dead letters" in printed["run"].stderr
    assert (folder / "out/flow.csv").read_text().splitlines()[-1].split(",")[2] == "2026-03-29T22:00:00Z"
    assert json.loads((folder / "out/lanes.jsonl").read_text().splitlines()[-1])["windows"][1][
        "planned_lanes"
    ]
    assert (folder / "backtest.png").read_bytes().startswith(b"\x89PNG")
    assert "From 2026-03-23 to 2026-03-29" in printed["backtest"].stdout

    zone, counts, losses = ZoneInfo("America/Los_Angeles"), {}, []
    for row in csv.DictReader((folder / "counts.csv").read_text().splitlines()):
        if "2026-03-23" <= row["date"] <= "2026-03-28":
            counts[datetime.fromisoformat(f"{row['date']}T{row['hour']}").replace(tzinfo=zone)] = int(
                row["count"]
            )
    for flow in map(json.loads, (folder / "out/flow.jsonl").read_text().splitlines()):
        for window in flow["windows"]:
            if (came := counts.get(datetime.fromisoformat(window["start"]))) is not None:
                errors = [(float(level), came - people) for level, people in window["quantiles"].items()]
                losses.append(np.mean([max(level * error, (level - 1) * error) for level, error in errors]))
    words = "backtest", "learn.jsonl.gz", "later.jsonl.gz", *SETTINGS, "--to", "2026-03-28", "--json"
    whole = json.loads(lanecast(*words, cwd=folder).stdout)["overall"][-1]
    assert (whole["lead"], whole["forecasts"]) == ("all", len(losses))
    assert whole["lanecast"]["pinball_loss"] == pytest.approx(np.mean(losses))
    assert whole["loss_ratio"] < 0.5

    seen = lanecast("backtest", "learn.jsonl.gz", *SETTINGS, cwd=folder, status=1)
    assert "only later forecasts are scored" in seen.stderr
