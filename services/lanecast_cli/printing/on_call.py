"""What `status`, `replay` and `rewind` show."""

from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path
from typing import Final

from lanecast.aviation.clock import iso
from lanecast.runtime.kafka.on_call.comparison import Comparison
from lanecast.runtime.kafka.on_call.rewinding import Move
from lanecast_cli.printing.plain import print_table
from lanecast_monitor.freshness import in_words
from lanecast_pipeline.installation.status import AirportStatus, OutputStatus, Status

_SET_ASIDE: Final = {
    "unknown": "its settings lack the hub",
    "failed": "the hub's stage failed, and the worker's log says why",
    "catching_up": "it is catching up",
}
_FORGOTTEN: Final = {
    "ingest": "Ingest will number events from 1 again, which stops the predictor until it is rewound too.",
    "predictor": "The predictor will not know the flights and PTMs from before, so its flow will be too low "
    "until they have passed or are sent again.",
    "sizing": "Sizing will begin a new plan, from the reported queue or an empty one.",
}


def print_status(status: Status, snapshot_seconds: float) -> None:
    rows = [(name, one.workers, one.lag_records) for name, one in status.services.items()]
    print_table(["service", "workers", "lag"], rows)
    print(f"Lag is input not yet in a snapshot. Workers save every {snapshot_seconds:g} s.")
    for code, airport in status.airports.items():
        _print_airport(code, airport)
    print(f"\n{status.dead_letters:,} records in dead-letters.")
    for hub in status.set_aside:
        print(
            f"warning: {hub.airport} is set aside in {hub.service}: {_SET_ASIDE.get(hub.cause, hub.cause)}."
        )
    for problem in status.topic_problems:
        print(f"warning: {problem}")


def print_comparison(comparison: Comparison, changes_file: Path) -> None:
    counts = comparison.record_counts()
    print_table(["records", "published", "replayed", "identical"], counts)
    if all(one.published == one.replayed == one.identical for one in counts):
        print("The replay equals what was published.")
        return
    if not any(one.published for one in counts):
        print("The output topics hold nothing of this span to compare with.")
        return
    shifts = comparison.shifts()
    rows = [
        (figure, one.compared, one.changed, one.mean, one.largest)
        for figure, one in shifts.items()
        if one.compared
    ]
    print_table(["figure", "compared", "changed", "mean change", "largest change"], rows, title=" ")
    if alone := [f"{figure} {one.alone:,}" for figure, one in shifts.items() if one.alone]:
        print(f"On one side only: {', '.join(alone)}.")
    if len(places := comparison.shifts_by_checkpoint(("flow_mean", "planned_lanes"))) > 1:
        cells = [
            (place, *(cell for one in each for cell in (one.changed, one.largest if one.compared else None)))
            for place, each in places.items()
        ]
        header = ["checkpoint", "flow changed", "largest", "planned lanes changed", "largest"]
        print_table(header, cells, title=" ")
    for side, digest in (("Published", comparison.published), ("Replayed", comparison.replayed)):
        print(f"{side} with: {', '.join(sorted(digest.models)) or 'no flow record'}")
    print(f"Each change to these figures is in {changes_file}.")


def print_moves(service: str, moves: Sequence[Move]) -> None:
    rows = [
        (
            move.partition,
            move.saved_offset,
            move.offset,
            move.held.stop - move.offset,
            iso(move.stream_time) if move.stream_time else "none",
            ",".join(move.airports) or None,
        )
        for move in moves
    ]
    print_table(["partition", "offset now", "offset after", "records to apply", "state as of", "hubs"], rows)
    for move in moves:
        for cause in move.passed_over:
            print(f"Partition {move.partition} passes over the snapshot of {cause}.")
    if any(move.forgets for move in moves):
        print(f"warning: {_FORGOTTEN[service]}")
    elif service == "ingest":
        print(
            "warning: Start ingest with the same settings and name secret, or its events will contradict "
            "those in the topic. To have refused messages read again, use `lanecast dead-letters redrive`."
        )


def _print_airport(code: str, airport: AirportStatus) -> None:
    outputs = [
        (topic, _as_of(one), "none found" if one is None else f"{_age(one.written_seconds_ago)} ago")
        for topic, one in airport.outputs.items()
    ]
    print_table(
        ["output", "as of", "written"], outputs, title=f"\n{code}, model {airport.model or 'unknown'}"
    )
    if airport.model is None:
        return
    if len(airport.checkpoints) > 1:
        rows = [(name, *map(_as_of, each.values())) for name, each in airport.checkpoints.items()]
        print_table(["checkpoint", "flow as of", "lanes as of"], rows, title=" ")
    feeds = airport.feed_age_seconds.items()
    ages = [(feed, "never heard" if seconds is None else _age(seconds)) for feed, seconds in feeds]
    print_table(["feed", "silent at the last tick"], ages, title=" ")


def _as_of(output: OutputStatus | None) -> str | None:
    return iso(output.as_of) if output and output.as_of else None


def _age(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else in_words(timedelta(seconds=seconds))
