"""How near `calibrate` comes to a known service rate, on queues that Ciw simulates.

python -m benchmarks.studies.service_rate
"""

from lanecast_cli.printing.plain import print_table
from tests.support.queue_scans import CIW_RATE, ciw_queue, fitted

QUEUES = ((1, 0.6), (4, 0.65), (12, 0.8))
VARIATIONS = (0.3, 0.6, 1.0, 1.5)


def row(lanes: int, load: float, variation: float) -> list[str]:
    log = ciw_queue(variation, lanes, load)
    measured, exponential = fitted(*log), fitted(*log, service_variation=1)
    errors = (f"{one.overall_service_per_minute / CIW_RATE - 1:+.1%}" for one in (measured, exponential))
    return [f"{lanes} at {load:.0%}", f"{variation:g}", f"{measured.service_variation:.2f}", *errors]


def main() -> None:
    print_table(
        ["Lanes", "Variation", "Measured", "Error of the rate", "If taken as exponential"],
        (row(*queue, variation) for queue in QUEUES for variation in VARIATIONS),
        title="Simulated queues of 12,000 people, scanned to the second",
    )


if __name__ == "__main__":
    main()
