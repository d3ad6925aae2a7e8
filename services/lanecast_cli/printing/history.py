"""How many scans joined into a history, and why the others did not."""

from dataclasses import asdict
from typing import Final

from lanecast.history.built import Built
from lanecast.history.scans import AMBIGUOUS, NOT_ACTUAL
from lanecast_cli.printing.plain import percent, print_json, print_table
from lanecast_pipeline.remarks import print_notes, report

_REMEDIES: Final = {
    AMBIGUOUS: "--guess-inbound matches scans that name no arrival to the PTMs, by their times.",
    NOT_ACTUAL: "--allow-estimates takes the last estimate of a flight that has no actual time.",
}


def print_account(built: Built, *, as_json: bool) -> None:
    failures = dict(sorted(built.failures.items(), key=lambda item: (-item[1].scans, item[0])))
    print_notes(built.notes)
    if as_json:
        failed = {reason: asdict(failure) for reason, failure in failures.items()}
        print_json({"scans": built.scans, "joined": len(built.rows), "failed": failed, "notes": built.notes})
    elif built.scans:
        rows = [
            ("joined", len(built.rows), ""),
            *((why, one.scans, one.example) for why, one in failures.items()),
        ]
        print_table(
            ("Outcome", "Scans", "Share", "First"),
            [(why, f"{scans:,}", percent(scans / built.scans), first) for why, scans, first in rows],
        )
    for reason, remedy in _REMEDIES.items():
        if reason in failures and failures[reason].scans > built.scans / 10:
            report(remedy)
    if 0 < len(built.rows) < built.scans / 2:
        report("Most scans did not join, so this history may not be typical of the hub.")
