"""The airports and weeks of the study, and the commands that forecast them."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from benchmarks._commands import lanecast
from lanecast.evaluation.passed import Passed
from lanecast.evaluation.truth import Truth
from lanecast.settings import AirportSettings
from lanecast.settings.file import load_settings
from lanecast_pipeline.events.recorded import recorded_events

DAY, WEEK = timedelta(days=1), timedelta(weeks=1)
# The four-week mean takes its errors from eight weeks, and each of those needs the four before it.
BASELINE_WEEKS = 12
EVERYONE = (("security", "*", None),)
# Checkpoint C was shut in 2022, and its gates were reached through D. F-1 and F-3 serve the same gates.
SAN_FRANCISCO = (
    ("A", "Security Checkpoint A", ["A*"]),
    ("B", "Security Checkpoint B", ["B*"]),
    ("D", "Security Checkpoint D", ["C*", "D*"]),
    ("F", "Security Checkpoint F-*", ["E*", "F*"]),
    ("G", "Security Checkpoint G", ["G*"]),
)


@dataclass(frozen=True)
class Case:
    """Each checkpoint is its name, its counts in the TSA's table, and its gates."""

    code: str
    folder: str
    start: date
    learn_days: int = 84
    days: int = 28
    checkpoints: tuple[tuple[str, str, list[str] | None], ...] = EVERYONE

    @property
    def name(self) -> str:
        return f"{self.code}-{self.start}"

    def settings(self) -> str:
        text = f"[airports.{self.code}]\ntick_seconds = 3600\nwindow_minutes = 60\nhorizon_minutes = 240\n"
        for name, _, gates in self.checkpoints:
            rule = 'journey = "departing"' + (f", departure_gate = {json.dumps(gates)}" if gates else "")
            text += f"\n[airports.{self.code}.checkpoints.{name}]\ntakes = [{{ {rule} }}]\n"
            text += "service_per_minute = 2.5\n"
        return text


TUNING = (Case("OAK", "oak", date(2019, 9, 23)), Case("OAK", "oak", date(2019, 10, 21)))
CALM = (*TUNING, Case("OAK", "oak", date(2020, 1, 13)))
CASES = (
    *CALM,
    Case("OAK", "oak", date(2020, 3, 9)),
    Case("LEX", "lex", date(2022, 3, 27)),
    Case("SFO", "sfo_gates", date(2022, 3, 27), checkpoints=SAN_FRANCISCO),
    Case("PHX", "phx", date(2019, 12, 15), learn_days=14, days=17),
)


@dataclass(frozen=True)
class Files:
    """One case's folder. A file that is already there is not made again."""

    case: Case
    folder: Path

    @property
    def config(self) -> tuple[str, Path]:
        return "--config", self.folder / "settings.toml"

    @property
    def airport(self) -> AirportSettings:
        return load_settings(self.config[1]).airport()

    def import_from(self, data: Path) -> None:
        """`learn` and `test` hold flights and counts. `counts` reaches further back, for the baselines."""
        case, own = self.case, data / self.case.folder
        self.folder.mkdir(parents=True, exist_ok=True)
        self.config[1].write_text(case.settings())
        # The TSA leaves out an hour in which a checkpoint was shut.
        counts = ["--counts", own / "counts.csv.gz", "--absent", "zero"]
        counts += [f"--checkpoint={theirs}={name}" for name, theirs, _ in case.checkpoints]
        flights = ["--flights", own / "flights.csv.gz", "--aircraft", data / "planes.csv.gz"]
        first, last = case.start - case.learn_days * DAY, case.start + (case.days - 1) * DAY
        for name, tables, since, until in (
            ("learn", [*flights, *counts], first, case.start - DAY),
            ("test", [*flights, *counts], case.start, last),
            ("counts", counts, case.start - (BASELINE_WEEKS + 4) * WEEK, last),
        ):
            if not (out := self.folder / f"{name}.jsonl").exists():
                lanecast("import", *self.config, *tables, "--from", since, "--to", until, "--out", out)

    def forecast(self, *, again: bool) -> float | None:
        """Train and run. Returns the CPU seconds that training took, if it was done."""
        model, out, seconds = self.folder / "model.json", self.folder / "out", None
        if again or not model.exists():
            learn = "--recording", self.folder / "learn.jsonl"
            seconds = lanecast("train", *learn, *self.config, "--out", model).cpu_seconds
        if seconds is not None or not (out / "flow.jsonl").exists():
            lanecast("run", self.folder / "test.jsonl", *self.config, "--model", model, "--out", out)
        return seconds

    def passed(self) -> dict[str, Passed]:
        settings, truth = load_settings(self.config[1]), Truth(self.airport)
        for event in recorded_events(
            [self.folder / "counts.jsonl"], settings, settings.airport(), doing=None, timezone=None
        ):
            truth.take(event)
        return {name: passed for name, (_, passed) in truth.passed().items()}

    def lines(self, *names: str) -> Iterator[bytes]:
        for name in names:
            with (self.folder / name).open("rb") as lines:
                yield from lines
