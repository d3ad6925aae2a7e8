"""The close of the demo: what was forecast, beside what the simulator knows to have happened."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import groupby
from typing import Final

import polars as pl

from lanecast.evaluation.scorecard import LEADS
from lanecast_cli.printing.plain import Cell, print_table
from lanecast_pipeline.demo.playing import CONNECTION_NOTICE, Issued, Play
from lanecast_simulator import outcomes, passages

_CONNECTIONS_SHOWN: Final = 6


def print_report(play: Play) -> None:
    truth = passages(play.hub, play.day)
    came = {name: _came(play, truth.filter(checkpoint=name)) for name in play.issued}
    print(
        f"\nForecast against outcome: {truth['person'].n_unique():,} simulated passengers, "
        f"{play.messages:,} messages, {play.refused:,} refused\n"
    )
    name, issued = next(iter(play.issued.items()))
    ahead = f"as forecast {issued.notice // timedelta(minutes=1)} minutes ahead"
    print_table(
        ("Hour", "Forecast", "Came", "Windows in 90% band", "Most lanes"),
        _hours(play, issued, came[name]),
        title=f"{name.capitalize()}, {ahead}",
    )
    print()
    print_table(
        ("Checkpoint", "Journey", "Forecast", "Came"), _journeys(play, truth), title=f"The whole day, {ahead}"
    )
    print()
    print_table(
        ("Minutes ahead", *(lead.name for lead in LEADS)),
        [(name, *_scores(issued, came[name])) for name, issued in play.issued.items()],
        title=f"Mean error in a {play.airport.window_minutes}-minute window, and the share in the 90% band",
    )
    print()
    print_table(
        ("Flight", "Booked", "Expected to miss", "Missed"),
        _connections(play),
        title=f"Riskiest connections, as forecast {CONNECTION_NOTICE // timedelta(minutes=1)} minutes ahead",
    )


def _came(play: Play, truth: pl.DataFrame) -> Counter[datetime]:
    return Counter(truth["due"].dt.truncate(f"{play.airport.window_minutes}m"))


def _journeys(play: Play, truth: pl.DataFrame) -> Iterator[tuple[Cell, ...]]:
    for name, issued in play.issued.items():
        windows = [window for start, window in issued.at_notice.items() if start < play.end]
        for journey in play.airport.journeys(name):
            forecast = sum(window.by_journey.get(journey, 0) for window in windows)
            yield name, journey, round(forecast), truth.filter(checkpoint=name, journey=journey).height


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


def _scores(issued: Issued, came: Counter[datetime]) -> Iterator[Cell]:
    for start in issued.scorecard.open_windows:
        issued.scorecard.settle(start, came[start])
    for tally in issued.scorecard.totals.values():
        yield f"{tally.absolute_error:.1f} {tally.coverage_90:4.0%}" if tally.forecasts else None


def _connections(play: Play) -> Iterator[tuple[Cell, ...]]:
    """Only listed passengers, as a connection's record counts no others."""
    missed = Counter(outcomes(play.hub, play.day).filter("missed", "listed")["outbound_flight"])
    flying = [one for one in play.connections.values() if one.status != "cancelled"]
    for one in sorted(flying, key=lambda one: -one.expected_late["0"])[:_CONNECTIONS_SHOWN]:
        yield (
            one.outbound_flight,
            one.passengers,
            f"{one.expected_late['0']:.1f}",
            missed[one.outbound_flight],
        )
    expected = sum(one.expected_late["0"] for one in flying)
    yield "All", sum(one.passengers for one in flying), f"{expected:.1f}", missed.total()
