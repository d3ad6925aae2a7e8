"""Help that ends with an example: the `Example: lanecast ...` paragraph that closes a command's docstring."""

import re
from typing import TYPE_CHECKING, Any, Final

import typer
from typer.core import TyperCommand, TyperGroup

_EXAMPLE: Final = "Example:"
_VALUE_WORDS: Final = {"path": "PATH", "str": "TEXT", "int": "N", "float": "NUMBER"}
_PYTHON_TYPE: Final = re.compile(rf"<(?:list\[)?({'|'.join(_VALUE_WORDS)})(?: range)?\]?>", re.IGNORECASE)

if TYPE_CHECKING:
    from typer.core import TyperCommand as _Base
else:
    _Base = object


def split_examples(text: str | None) -> tuple[str, list[str]]:
    """The description, and each example as one line, however the docstring wraps it."""
    description, *examples = re.split(rf"(?m)^\s*{_EXAMPLE}", text or "")
    return description.strip(), [" ".join(example.split()) for example in examples]


def _hide_python_type(parameter: Any, ctx: Any) -> None:
    """From 0.29 Typer describes values as `<list[Path]>`, and flags as if they took a `<bool>`."""
    if hasattr(parameter, "display_type_rich"):
        shown = "" if getattr(parameter, "is_flag", False) else parameter.display_type_rich(ctx=ctx) or ""
        words = _PYTHON_TYPE.sub(lambda found: _VALUE_WORDS[found[1].lower()], shown)
        parameter.display_type_rich = lambda ctx: words


class _Help(_Base):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        description, self.examples = split_examples(options.pop("help", None))
        super().__init__(*arguments, help=description, **options)
        if not self.examples:
            below = getattr(self, "commands", {}).values()
            self.examples = [example for command in below for example in command.examples]

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        # Newer Typers turn RECORDING... into {RECORDING...}...
        pieces = super().collect_usage_pieces(ctx)
        return [re.sub(r"\.\.\.(\]?)\.\.\.", r"...\1", re.sub(r"[{}]", "", piece)) for piece in pieces]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        for parameter in self.get_params(ctx):
            _hide_python_type(parameter, ctx)
        super().format_help(ctx, formatter)
        # Not as an epilog, which is wrapped and so cannot be pasted into a shell.
        for example in self.examples:
            typer.echo(f"{_EXAMPLE} {example}")


class Command(_Help, TyperCommand):
    """A command that does the work."""


class Group(_Help, TyperGroup):
    """A command with others below it. If it has no example of its own, it shows theirs."""
