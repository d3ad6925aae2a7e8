"""No command writes over what it reads. The commands are found by walking them, so a new one is tried too."""

import inspect
import shlex
from functools import cache
from pathlib import Path

import pytest
import typer

from lanecast_cli import main
from tests.support.histories import cli
from tests.support.paths import SAMPLES_V1

OUTPUTS = {"out", "chart", "components", "picture", "save"}
# Folders that Lanecast keeps for itself, and only adds to.
STORES = {"data_dir", "models"}
INPUTS = {
    *("aircraft", "bags", "config", "counts", "curves", "events", "exports", "file", "files", "first"),
    *("flights", "flow", "histories", "model", "open_lanes", "recording", "recordings", "scans"),
}
# What a command needs beside an input, before it comes to its outputs.
EXPORTS = ["--flights", "a.csv", "--bags", "a.csv", "--scans", "a.csv"]
ALSO_NEEDED = {
    ("outlook", "counts"): ["--time-column", "time"],
    ("outlook", "config"): ["--from-topic"],
    ("train", "config"): ["--recording", "input.png"],
    ("history", "config"): ["--from-topic"],
    ("history", "model"): ["--from-topic", "--guess-inbound"],
    **{("history", name): EXPORTS for name in ("flights", "bags", "scans")},
}
SETTINGS = (
    '[airports.LHR]\nmodel = "model.png"\n[airports.LHR.checkpoints.security]\ncalibration = "rates.png"\n'
)


@cache
def commands():
    def below(words, command):
        for word, one in getattr(command, "commands", {}).items():
            yield from below((*words, word), one)
        if not hasattr(command, "commands"):
            yield words, command

    names = (name for panel in main.COMMANDS.values() for name in panel)
    roots = {name: typer.main.get_command(main.build_app(name)).commands[name] for name in names}
    return dict(found for name, root in roots.items() for found in below((name,), root))


def path_names(command):
    parameters = inspect.signature(command.callback).parameters
    return [name for name, one in parameters.items() if "pathlib.Path" in repr(one.annotation)]


def words_for(words, given):
    """The command with these values, and with the values of its own example wherever else one is required."""
    command = commands()[words]
    example = shlex.split(
        inspect.getdoc(command.callback).partition("Example: lanecast")[2].split("Example")[0]
    )
    line = list(words)
    for one in command.params:
        flag = one.opts[0] if one.opts[0].startswith("--") else None
        if one.name in given:
            line += filter(None, (flag, given[one.name]))
        elif one.required:
            line += [flag, example[example.index(flag) + 1]] if flag else [example[len(words)]]
    return line


def test_every_path_that_a_command_takes_is_known_to_be_read_or_written():
    names = {name for command in commands().values() for name in path_names(command)}
    assert names <= OUTPUTS | STORES | INPUTS


def test_every_output_is_refused_over_every_input_and_every_file_that_the_settings_name(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    # The suffix is one that pictures may have. Nothing is read before the refusal, but the settings.
    held = {"input.png": "precious", "hub.png": SETTINGS, "model.png": "model", "rates.png": "rates"}
    for name, text in held.items():
        Path(name).write_text(text)
        Path(f"to-{name}").hardlink_to(name)
        Path(f"with-{name}").mkdir()
        Path(f"with-{name}/events.jsonl").symlink_to(f"../{name}")
    tried = set()
    for words, command in commands().items():
        names = path_names(command)
        base = {"config": "hub.png"} if "config" in names else {}
        victims = [(name, "input.png") for name in names if name in INPUTS - {"config"}]
        victims += [("config", name) for name in ("hub.png", "model.png", "rates.png") if base]
        for output in (one for one in command.params if one.name in OUTPUTS):
            for name, victim in victims:
                if (words[0], victim) == ("train", "model.png"):
                    continue  # Training never reads that model, and is how it is renewed.
                target = f"with-{victim}" if output.metavar == "DIR" else f"to-{victim}"
                line = words_for(words, {name: victim, **base, output.name: target})
                said = cli(*line, *ALSO_NEEDED.get((words[0], name), ()), status=2).stderr
                assert "one of the inputs" in said, line
                tried.add(words[0])
    assert tried >= {"run", "import", "history", "train", "evaluate", "calibrate", "outlook", "replay"}
    assert {name: Path(name).read_text() for name in held} == held


def test_a_history_is_guarded_when_only_its_folder_is_named(tmp_path):
    (tmp_path / "hub.toml").write_text("[airports.LHR]\n")
    (history := tmp_path / "may.xlsx").write_text("precious")
    said = cli("train", tmp_path, "--config", tmp_path / "hub.toml", "--out", history, status=2).stderr
    assert ("one of the inputs" in said, history.read_text()) == (True, "precious")


@pytest.mark.parametrize("until", [None, "1999-01-01T00:00:00Z"])
def test_a_run_over_no_message_leaves_the_earlier_results(tmp_path, until):
    (tmp_path / "hub.toml").write_text("[airports.LHR]\n")
    (tmp_path / "empty.jsonl").write_text("\n")
    (tmp_path / "out").mkdir()
    (tmp_path / "out/flow.jsonl").write_text("earlier")
    source = (SAMPLES_V1 / "recording.jsonl", "--until", until) if until else (tmp_path / "empty.jsonl",)
    said = cli("run", *source, "--config", tmp_path / "hub.toml", "--out", tmp_path / "out", status=1).stderr
    assert ("before the first message" if until else "holds no messages") in said
    assert {path.name: path.read_text() for path in (tmp_path / "out").iterdir()} == {"flow.jsonl": "earlier"}


def test_simulate_writes_only_over_its_own_work(tmp_path):
    simulate = "simulate", "--out", tmp_path, "--days", 0, "--scale", 0.02
    (history := tmp_path / "history.csv").write_text("real")
    assert "history.csv was not written by" in cli(*simulate, "--history-days", 1, status=2).stderr
    assert list(tmp_path.iterdir()) == [history]
    for airport in ("XXH", "XXJ"):
        cli(*simulate, "--history-days", 0, "--airport", airport)
    settings = tmp_path / "settings.toml"
    for text in (settings.read_text().replace("max_lanes = ", "max_lanes = 1"), "[airports.LHR]\n"):
        settings.write_text(text)
        assert "would be lost" in cli(*simulate, "--history-days", 0, status=2).stderr
        assert settings.read_text() == text
