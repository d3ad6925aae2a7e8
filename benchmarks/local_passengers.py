"""What local passengers cost: training on twelve weeks, and 100,000 of them added to a simulated day."""

import argparse
import gzip
import json
import re
import tempfile
from datetime import UTC, date, datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks._commands import Cost, lanecast, side_by_side
from lanecast.aviation.clock import iso
from lanecast_cli.printing.plain import print_table
from lanecast_simulator import Hub, passages, recording_end

DAY = date(2025, 6, 10)
LAYOUT = "two-checkpoints"
DEPARTURES_A_DAY = 150


def write_weeks(path: Path, weeks: int) -> int:
    """A made-up airport of Oakland's size: a schedule, off-block times and hourly counts."""
    random, start = np.random.default_rng(0), datetime(2025, 3, 3, tzinfo=UTC)
    timetable = random.integers(5 * 60, 23 * 60, DEPARTURES_A_DAY).tolist()
    messages, came = [], []

    def send(minutes: float, **body: object) -> None:
        messages.append({"received_at": stamp(minutes), "body": {"airport": "OAK", **body}})

    def stamp(minutes: float) -> str:
        return iso(start + timedelta(minutes=minutes))

    for day in range(7 * weeks):
        for number, minute in enumerate(timetable, 1):
            due, to = day * 1440 + minute, "Q" + chr(65 + number % 20) + chr(65 + number % 2)
            flight = {"type": "flight", "direction": "departure", "scheduled": stamp(due)}
            flight["flight"] = f"X{chr(65 + number % 10)}{number}"
            send(due - 720, **flight, other_airport=to, capacity=160)
            send(due, **flight, actual_chocks=stamp(due))
            came.append(due - random.lognormal(np.log(80), 0.45, random.binomial(160, 0.7)))
    hourly = np.histogram(np.concatenate(came), 60 * np.arange(168 * weeks + 1))[0]
    for hour, people in enumerate(hourly.tolist(), 1):
        span = {"since": stamp(60 * hour - 60), "time": stamp(60 * hour)}
        send(60 * hour, type="checkpoint", checkpoint="security", passengers=people, **span)
    messages.sort(key=lambda message: message["received_at"])
    path.write_text("".join(json.dumps(message) + "\n" for message in messages))
    return len(messages)


def training(folder: Path, weeks: int) -> str:
    recording, config, model = folder / "weeks.jsonl", folder / "weeks.toml", folder / "model.json"
    messages = write_weeks(recording, weeks)
    config.write_text('[airports.OAK.checkpoints.security]\ntakes = [{ journey = "departing" }]\n')
    cost = lanecast("train", "--recording", recording, "--config", config, "--out", model)
    return (
        f"Training on {weeks} simulated weeks ({messages:,} messages): {cost.cpu_seconds:.0f} CPU seconds "
        f"(target: 60 for twelve), to a model of {model.stat().st_size / 1e3:.0f} kB"
    )


def days(folder: Path, scale: float) -> list[tuple[object, ...]]:
    """The same flights and transfer passengers, without and with everyone else and the counts."""
    options = "--start", DAY, "--history-days", 0, "--scale", scale, "--layout", LAYOUT
    lanecast("simulate", "--out", folder, *options)
    settings = (folder / "settings.toml").read_text()
    (folder / "alone.toml").write_text(re.sub(r'\{ journey = "(departing|arriving)".*\},?', "", settings))
    with (
        gzip.open(folder / "recording.jsonl.gz", "rt") as lines,
        gzip.open(folder / "alone.jsonl.gz", "wt") as out,
    ):
        out.writelines(
            re.sub(r',"(since|passengers)":[^,}]+', "", line) if '"since"' in line else line for line in lines
        )
    hub = Hub(layout=LAYOUT, scale=scale)
    until, journeys = iso(recording_end(hub, DAY)), passages(hub, DAY)["journey"]

    def run(recording: str, config: str) -> partial[Cost]:
        files = folder / f"{recording}.jsonl.gz", "--config", folder / config, "--out", folder / recording
        return partial(lanecast, "run", *files, "--until", until)

    alone, everyone = side_by_side(run("alone", "alone.toml"), run("recording", "settings.toml"), times=2)
    runs = ("Transfers alone", 0, alone), ("Everyone (target: 1.5)", (journeys != "transfer").sum(), everyone)
    return [
        (
            name,
            local,
            round(cost.cpu_seconds),
            cost.cpu_seconds / alone.cpu_seconds,
            round(cost.peak_megabytes),
        )
        for name, local, cost in runs
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--weeks", type=int, default=12)
    parser.add_argument(
        "--scale", type=float, default=2.0, help="2 sends about 100,000 through the checkpoints."
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        print(training(Path(name), options.weeks), flush=True)
        rows = days(Path(name), options.scale)
    print_table(("Simulated day", "Local passengers", "CPU s", "Over the first", "Peak MB"), rows)


if __name__ == "__main__":
    main()
