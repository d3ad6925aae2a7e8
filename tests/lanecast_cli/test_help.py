"""Every help ends with an example that the real command line accepts."""

import re
import shlex

import pytest
import typer

from lanecast_cli import main

NAMES = [name for panel in main.COMMANDS.values() for name in panel]


def pages(words, command):
    yield words
    for word, below in getattr(command, "commands", {}).items():
        yield from pages([*words, word], below)


def parse(words):
    """As the command line does before it calls the command. Raises on anything that it would refuse."""
    command = typer.main.get_command(main.build_app(words[0]))
    while hasattr(command, "commands"):
        command, words = command.commands[words[0]], words[1:]
    command.make_context("lanecast", words)


def help_of(words, capsys):
    with pytest.raises(SystemExit) as stop:
        main.main([*words, "--help"])
    assert stop.value.code == 0
    return capsys.readouterr().out.strip()


@pytest.mark.parametrize("name", [None, *NAMES])
def test_help_ends_with_an_example_that_parses_and_shows_no_python_type(name, capsys):
    root = typer.main.get_command(main.build_app(name))
    for words in pages([name], root.commands[name]) if name else [[]]:
        text = help_of(words, capsys)
        assert not re.search(r"<(bool|list|str|int|float|path)\b", text)
        assert "BOOLEAN" not in text
        assert "......" not in text
        _, found, rest = text.partition("Example: ")
        assert found, f"end the docstring of {words} with a paragraph `Example: lanecast ...`"
        for line in (found + rest).splitlines():
            example = shlex.split(line)
            assert example[: 2 + len(words)] == ["Example:", "lanecast", *words]
            parse(example[2:])


@pytest.mark.parametrize("words", ["run day.jsonl --config a.toml", "model list --config a.toml --nonsense"])
def test_a_wrong_example_would_be_noticed(words):
    with pytest.raises(Exception, match=r"(?i)out|nonsense"):
        parse(words.split())
