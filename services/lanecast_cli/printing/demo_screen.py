"""The airport on a terminal: a screen that is redrawn, or a line an hour where output is not a terminal."""

from collections.abc import Iterable, Mapping
from math import ceil
from typing import Final

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from lanecast.records.forecasts import FlowForecast
from lanecast.settings.rules import JOURNEYS
from lanecast_monitor.view import AirportView, CheckpointView, ConnectionView, WindowView

_OTHER_ROWS: Final = 10
_BARS: Final = " ▁▂▃▄▅▆▇█"
_COLOURS: Final = dict(zip(JOURNEYS, ("cyan", "yellow", "magenta"), strict=True))
_NARROWEST_COLUMN: Final = 8


def screen(
    view: AirportView, flows: Mapping[str, FlowForecast], *, footer: str, height: int
) -> RenderableType:
    coverage = (
        "" if view.ptm_coverage is None else f"   PTMs list {view.ptm_coverage:.0%} of the transfers ahead"
    )
    return Group(
        _one_line((f"{view.airport} (simulated)  {view.date} {view.time} local", "bold"), coverage),
        _one_line((view.notices[0].text if view.notices else "", "yellow")),
        _flow_table(view.checkpoints, flows),
        _one_line(("Most are: ", "dim"), *((f"{name}  ", colour) for name, colour in _COLOURS.items())),
        Text(),
        _one_line((f"Connections at risk: {view.passengers_at_risk} passengers likely to miss", "bold")),
        _connections_table(view.connections, max(3, min(8, height - len(view.checkpoints) - _OTHER_ROWS))),
        _one_line((footer, "dim")),
    )


def heading(checkpoints: Iterable[str]) -> str:
    names = [name.rjust(_NARROWEST_COLUMN) for name in checkpoints]
    return "Passengers / lanes in the next window, and transfers likely to miss their flight\n" + "  ".join(
        ["Local", *names, "at risk"]
    )


def line(view: AirportView) -> str:
    cells = [str(view.time)]
    for checkpoint in view.checkpoints:
        upcoming = _upcoming(checkpoint)
        cell = f"{upcoming.mean:.0f} / {upcoming.planned_lanes:>2}"
        cells.append(cell.rjust(max(len(checkpoint.name), _NARROWEST_COLUMN)))
    return "  ".join([*cells, f"{view.passengers_at_risk:>7}"])


def _one_line(*parts: str | tuple[str, str]) -> Text:
    return Text.assemble(*parts, no_wrap=True, overflow="ellipsis")


def _upcoming(checkpoint: CheckpointView) -> WindowView:
    return [window for window in checkpoint.windows if not window.ended][1]


def _flow_table(checkpoints: list[CheckpointView], flows: Mapping[str, FlowForecast]) -> Table:
    table = Table("Checkpoint", "Hours ahead", box=None, pad_edge=False, header_style="dim")
    for title in (f"From {_upcoming(checkpoints[0]).time} (90%)", "Lanes", "Queue now"):
        table.add_column(title, justify="right", no_wrap=True)
    for one in checkpoints:
        upcoming = _upcoming(one)
        queue = "" if one.queue_length is None else str(one.queue_length)
        table.add_row(one.name, _outline(flows[one.name]), _range(upcoming), _lanes(upcoming), queue)
    return table


def _outline(flow: FlowForecast) -> Text:
    """A bar for each window, in the colour of its largest journey."""
    most, text = max(20, *(window.mean for window in flow.windows)), Text(no_wrap=True)
    for window in flow.windows:
        largest = max(JOURNEYS, key=lambda journey: window.by_journey.get(journey, 0))
        text.append(_BARS[ceil(int(window.mean) / most * (len(_BARS) - 1))], _COLOURS[largest])
    return text


def _range(window: WindowView) -> str:
    if window.quantiles is None:
        return ""
    low, _, median, _, high = window.quantiles
    return f"{median:.0f} ({low:.0f}-{high:.0f})"


def _lanes(window: WindowView) -> Text:
    if window.planned_lanes is None:
        return Text()
    return (
        Text(f"{window.planned_lanes}!", "red") if window.short else Text(str(window.planned_lanes), "green")
    )


def _connections_table(connections: list[ConnectionView], rows: int) -> Table:
    table = Table("Flight", "Departs", box=None, pad_edge=False, header_style="dim")
    for heading in ("Booked", "Expected late", "If held 10 min", "20 min"):
        table.add_column(heading, justify="right", no_wrap=True)
    worst = sorted(connections, key=lambda one: -(one.stranded or one.expected_late["0"]))[:rows]
    for one in worst:
        late = (
            ["cancelled"]
            if one.stranded
            else [f"{one.expected_late[hold]:.1f}" for hold in ("0", "10", "20")]
        )
        table.add_row(Text(one.flight), one.expected or one.time, str(one.stranded or one.passengers), *late)
    for _ in range(rows - len(worst)):
        table.add_row("")
    return table
