"""Where the checkout and the stored samples are."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SAMPLES_V1 = ROOT / "tests/samples/v1"
