"""The airport on a terminal: a screen that is redrawn, or a line an hour where output is not a terminal."""

from typing import Final

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from lanecast_monitor.view import AirportView, CheckpointView, ConnectionView, WindowView

_PAST_ROWS: Final = 2
_OTHER_ROWS: Final = 13
_FEWEST_CONNECTION_ROWS: Final = 3


def screen(view: AirportView, *, footer: str, width: int, height: int) -> RenderableType:
    flow_rows = max(4, min(14, height - _OTHER_ROWS))
    connection_rows = max(_FEWEST_CONNECTION_ROWS, min(8, height - flow_rows - _OTHER_ROWS + 3))
    coverage = "" if view.ptm_coverage is None else f"   PTMs list {view.ptm_coverage:.0%} of the flow ahead"
    return Group(
        _one_line((f"{view.airport} (simulated)  {view.date} {view.time} local", "bold"), coverage),
        _one_line((view.notices[0].text if view.notices else "", "yellow")),
        _flow_table(view.checkpoints, flow_rows, bar_width=max(8, min(48, width - 60))),
        Text(),
        _one_line((f"Connections at risk: {view.passengers_at_risk} passengers likely to miss", "bold")),
        _connections_table(view.connections, connection_rows),
        _one_line((footer, "dim")),
    )


def line(view: AirportView) -> str:
    parts = [str(view.time)]
    for checkpoint in view.checkpoints:
        upcoming = [window for window in checkpoint.windows if not window.ended][1]
        parts.append(f"{checkpoint.name} {_range(upcoming):>13} lanes {upcoming.planned_lanes:>2}")
    return " | ".join([*parts, f"at risk {view.passengers_at_risk:>3}"])


def _one_line(*parts: str | tuple[str, str]) -> Text:
    return Text.assemble(*parts, no_wrap=True, overflow="ellipsis")


def _flow_table(checkpoints: list[CheckpointView], rows: int, *, bar_width: int) -> Table:
    first, *others = checkpoints
    table = Table(box=None, pad_edge=False, header_style="dim")
    table.add_column("Window")
    table.add_column(f"{first.name.capitalize()} █ 5% ▒ 95%", width=bar_width, no_wrap=True, overflow="crop")
    for heading in (
        "Median (90%)",
        "Came",
        "Lanes",
        *(f"{other.name.capitalize()} lanes" for other in others),
    ):
        table.add_column(heading, justify="right", no_wrap=True)

    now = sum(window.ended for window in first.windows)
    shown = range(now - _PAST_ROWS, min(now - _PAST_ROWS + rows, len(first.windows)))
    most = max([20, *(window.quantiles[-1] for window in first.windows if window.quantiles)])
    for index in shown:
        window = first.windows[index]
        table.add_row(
            window.time,
            _bar(window, bar_width / most),
            _range(window),
            "" if window.observed is None else str(window.observed),
            *(_lanes(checkpoint.windows[index]) for checkpoint in checkpoints),
            style="dim" if window.ended else "bold" if index == now else "",
        )
    return table


def _bar(window: WindowView, cells_per_passenger: float) -> Text:
    if window.quantiles is None:
        return Text()
    low, *_, high = (round(people * cells_per_passenger) for people in window.quantiles)
    return Text("█" * low + "▒" * (high - low), "cyan")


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
        table.add_row(Text(one.flight), one.time, str(one.stranded or one.passengers), *late)
    for _ in range(rows - len(worst)):
        table.add_row("")
    return table
