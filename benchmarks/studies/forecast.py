"""What each addition to the paper's method gives, on unseen simulated days.

python -m benchmarks.studies.forecast [terminals|satellite]
"""

import json
import sys
import tempfile
from pathlib import Path

from benchmarks._commands import lanecast, trained_model
from lanecast_cli.printing.plain import percent, print_table

LEADS = ("next window", "up to 90 min", "90 to 180 min")
# The method's constants were chosen on seed 0. Another seed has another timetable and other days.
SEED = 1


def study(design: str, folder: Path) -> None:
    hub = "--design", design, "--seed", SEED
    model = trained_model(folder / "training", *hub, recording_days=3)
    lanecast("simulate", "--out", folder, "--start", "2025-06-09", "--days", 3, "--history-days", 0, *hub)
    files = folder / "recording.jsonl.gz", "--config", folder / "settings.toml", "--model", model
    printed = lanecast("backtest", *files, "--ablate", "--every-minutes", 10, "--json").printed
    scores = {(one["checkpoint"], one["variant"], one["lead"]): one for one in json.loads(printed)["scores"]}
    rows = [
        [
            f"{checkpoint}, {variant}",
            *(scores[checkpoint, variant, lead]["loss_over_paper"] for lead in LEADS),
            *(percent(scores[checkpoint, variant, lead]["coverage_90"]) for lead in LEADS),
        ]
        for checkpoint, variant in dict.fromkeys(key[:2] for key in scores)
    ]
    header = ["Variant", *(f"Loss, {lead}" for lead in LEADS), *(f"90% band, {lead}" for lead in LEADS)]
    print_table(header, rows, title=f"\nSimulated hub `{design}`: pinball loss over the paper's method")


if __name__ == "__main__":
    for name in sys.argv[1:] or ("terminals", "satellite"):
        with tempfile.TemporaryDirectory() as scratch:
            study(name, Path(scratch))
