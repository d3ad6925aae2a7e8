"""A list of options that is written once, and reaches each command as one value.

    def _reading(timezone: Timezone = None, encoding: Encoding = None) -> TableOptions: ...

    Reading = Annotated[TableOptions, OptionGroup(_reading)]

    def command(file: Path, *, reading: Reading, as_json: Json = False) -> None: ...

The command then has --timezone and --encoding in the place of `reading`.
"""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, slots=True)
class OptionGroup:
    """`build` is a function or dataclass whose parameters are options, or further groups.

    The parameters named in `without` are not offered, and keep their defaults.
    """

    build: Callable[..., Any]
    without: tuple[str, ...] = ()


def spread_groups(function: Callable[..., Any], without: tuple[str, ...] = ()) -> Callable[..., Any]:
    """`function` as Typer needs it, with each group's options among its own parameters."""
    parameters: list[inspect.Parameter] = []
    builders: dict[str, Callable[..., Any]] = {}
    for name, parameter in inspect.signature(function, eval_str=True).parameters.items():
        if name in without:
            continue
        marks = getattr(parameter.annotation, "__metadata__", ())
        if group := next((mark for mark in marks if isinstance(mark, OptionGroup)), None):
            builders[name] = spread_groups(group.build, group.without)
            parameters += inspect.signature(builders[name]).parameters.values()
        else:
            parameters.append(parameter.replace(kind=parameter.KEYWORD_ONLY))

    @functools.wraps(function, assigned=("__name__", "__doc__"), updated=())
    def call(**values: Any) -> Any:
        for name, build in builders.items():
            values[name] = build(**{key: values.pop(key) for key in inspect.signature(build).parameters})
        return function(**values)

    # A Signature refuses two parameters of one name, so no option can hide another.
    vars(call)["__signature__"] = inspect.Signature(parameters)
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return call
