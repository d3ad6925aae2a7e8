"""The default forecast against the paper's method, on unseen simulated days, with no training recording.

python -m benchmarks.studies.forecast [terminals|satellite] [--days 1] [--ablate]
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.studies.layout import FIRST_DAY, trained
from lanecast.recordings.files import write_recording
from lanecast_cli.printing.plain import percent, print_table
from lanecast_pipeline.demo.playing import TICK_MINUTES, demo_settings
from lanecast_pipeline.models.live_training import Recordings
from lanecast_predictor.learning.backtest import PAPER, backtest
from lanecast_simulator import Hub, recording

LEADS = ("next window", "up to 90 min", "90 to 180 min")
# The method's constants were chosen on other seeds, which have other timetables and other days.
SEED = 21


def study(hub: Hub, days: int, *, ablate: bool) -> None:
    config = demo_settings(hub)
    airport, model = config.airport(), trained(hub, config, recording_days=0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "recording.jsonl")
        write_recording(path, recording(hub, FIRST_DAY, days))
        events = Recordings([path], config, airport, None).events(config, None)
        scores = backtest(events, airport, model, every_minutes=TICK_MINUTES, ablate=ablate).scores
    rows = [
        [
            f"{checkpoint}, {variant}",
            *(tallies[lead].pinball_sum / variants[PAPER][lead].pinball_sum for lead in LEADS),
            *(percent(tallies[lead].coverage_90) for lead in LEADS),
        ]
        for checkpoint, variants in scores.items()
        for variant, tallies in variants.items()
    ]
    header = ["Variant", *(f"Loss, {lead}" for lead in LEADS), *(f"90% band, {lead}" for lead in LEADS)]
    print_table(header, rows, title=f"\nSimulated hub `{hub.design}`: pinball loss over the paper's method")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", default=["terminals", "satellite"])
    parser.add_argument("--days", type=int, default=1)
    parser.add_argument("--ablate", action="store_true", help="Also flip each switch in turn.")
    options = parser.parse_args()
    for design in options.designs:
        study(Hub(design=design, seed=SEED), options.days, ablate=options.ablate)
