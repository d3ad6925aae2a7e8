"""What `lanecast explain` prints of departing and arriving passengers."""

from calendar import day_abbr
from dataclasses import asdict
from pathlib import Path
from typing import Any, Final

from lanecast.local_passengers.curves import Curve
from lanecast.local_passengers.summary import Summary
from lanecast_cli.printing.plain import print_table
from lanecast_pipeline.remarks import report

_SHARES: Final = (0.05, 0.25, 0.5, 0.75, 0.95)
_MOST_AIRLINES: Final = 30


def curves_document(summary: Summary) -> dict[str, Any]:
    return {
        "show_up_minutes": {f"{hour:02}:00": _minutes(curve) for hour, curve in summary.show_up.items()},
        "walk_minutes": summary.walk and _minutes(summary.walk),
        "passengers_per_seat": {journey: asdict(loads) for journey, loads in summary.loads.items()},
        "checkpoint_gains": summary.gains,
    }


def print_curves(summary: Summary, title: str) -> None:
    curves = {f"before a {hour:02}:00 departure": curve for hour, curve in summary.show_up.items()}
    curves |= {"after on-chocks": summary.walk} if summary.walk else {}
    rows = [(name, *(f"{one:.0f}" for one in _minutes(curve).values())) for name, curve in curves.items()]
    print_table(("Minutes", *(f"{share:.0%}" for share in _SHARES)), rows, title=title)
    for journey, loads in summary.loads.items():
        airlines = list(loads.by_airline.items())
        figures = [
            ("an average route", loads.overall),
            *((f"on {day_abbr[day]}", load) for day, load in loads.by_weekday.items()),
            *airlines[:_MOST_AIRLINES],
        ]
        print()
        print_table(
            ("Flights", f"{journey.capitalize()} for each seat"), [(a, f"{b:.2f}") for a, b in figures]
        )
        if len(airlines) > _MOST_AIRLINES:
            print(f"--json gives all {len(airlines)} airlines, and each route.")
    if summary.gains:
        print()
        rows = [(name, f"{gain:.2f}") for name, gain in summary.gains.items()]
        print_table(("Checkpoint", "Counted for each one sent there"), rows)


def draw_curves(summary: Summary, title: str, picture: Path) -> None:
    from lanecast.local_passengers.picture import draw_summary

    draw_summary(summary, picture, title=title)
    report(f"Wrote the picture to {picture}.")


def _minutes(curve: Curve) -> dict[str, float]:
    return {str(share): round(curve.minutes_for(share), 1) for share in _SHARES}
