"""The close of the demo: what was forecast, beside what the simulator knows to have happened."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import groupby
from typing import Final

import polars as pl

from lanecast.aviation.clock import floor_time
from lanecast_cli.printing.plain import Cell, percent, print_table
from lanecast_pipeline.demo.playing import CONNECTION_NOTICE, Issued, Play
from lanecast_simulator import outcomes

_CONNECTIONS_SHOWN: Final = 6


def print_report(play: Play) -> None:
    truth = outcomes(play.hub, play.day).drop_nulls("scan_time")
    came = {name: _came(play, name, truth) for name in play.issued}
    print(
        f"\nForecast against outcome: {truth.height:,} simulated passengers, "
        f"{play.messages:,} messages, {play.refused:,} refused\n"
    )
    name, issued = next(iter(play.issued.items()))
    print_table(
        ("Hour", "Forecast", "Came", "Windows in 90% band", "Most lanes"),
        _hours(play, issued, came[name]),
        title=f"{name.capitalize()}, as forecast {issued.notice // timedelta(minutes=1)} minutes ahead",
    )
    print()
    print_table(
        ("Checkpoint", "Minutes ahead", "Mean error", "Pinball loss", "In 90% band"),
        [row for name, issued in play.issued.items() for row in _scores(name, issued, came[name])],
        title=f"Every forecast of a {play.airport.window_minutes}-minute window, in passengers",
    )
    print()
    print_table(
        ("Flight", "Booked", "Expected late", "Were late"),
        _connections(play, truth),
        title=f"Riskiest connections, as forecast {CONNECTION_NOTICE // timedelta(minutes=1)} minutes ahead",
    )


def _came(play: Play, checkpoint: str, truth: pl.DataFrame) -> Counter[datetime]:
    if play.airport.checkpoints[checkpoint].passengers == "domestic":
        truth = truth.filter("domestic_outbound")
    return Counter(floor_time(time, play.airport.window_minutes * 60) for time in truth["scan_time"])


def _hours(play: Play, issued: Issued, came: Counter[datetime]) -> Iterator[tuple[Cell, ...]]:
    windows = [window for start, window in sorted(issued.at_notice.items()) if start < play.end]
    for hour, group in groupby(windows, lambda window: f"{window.start.astimezone(play.airport.zone):%H}:00"):
        hourly = list(group)
        forecast, counted = round(sum(one.mean for one in hourly)), sum(came[one.start] for one in hourly)
        held = sum(one.quantiles["0.05"] <= came[one.start] <= one.quantiles["0.95"] for one in hourly)
        if forecast or counted:
            lanes = max(issued.planned_lanes[one.start] for one in hourly)
            yield hour, forecast, counted, f"{held} of {len(hourly)}", lanes
    yield "Day", round(sum(window.mean for window in windows)), came.total(), "", ""


def _scores(name: str, issued: Issued, came: Counter[datetime]) -> Iterator[tuple[Cell, ...]]:
    for start in issued.scorecard.open_windows:
        issued.scorecard.settle(start, came[start])
    for lead, tally in issued.scorecard.totals.items():
        if tally.forecasts:
            yield (
                name,
                lead,
                f"{tally.absolute_error:.1f}",
                f"{tally.pinball_loss:.1f}",
                percent(tally.coverage_90),
            )


def _connections(play: Play, truth: pl.DataFrame) -> Iterator[tuple[Cell, ...]]:
    late = Counter(truth.filter("late", pl.col("outbound_status") != "cancelled")["outbound_flight"])
    flying = [one for one in play.connections.values() if one.status != "cancelled"]
    for one in sorted(flying, key=lambda one: -one.expected_late["0"])[:_CONNECTIONS_SHOWN]:
        yield one.outbound_flight, one.passengers, f"{one.expected_late['0']:.1f}", late[one.outbound_flight]
    expected = sum(one.expected_late["0"] for one in flying)
    yield "All", sum(one.passengers for one in flying), f"{expected:.1f}", late.total()
