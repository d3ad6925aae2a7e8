"""python -m tests.fuzz EXAMPLE [libFuzzer options]: fuzz the parser of one example message."""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["lanecast", "lanecast_ingest", "lanecast_predictor"]):
    from tests.fuzz.checks import check_bytes
    from tests.lanecast_ingest.messages import EXAMPLES

if len(sys.argv) < 2 or sys.argv[1] not in EXAMPLES:
    sys.exit(f"Name one of {', '.join(EXAMPLES)}.")
corpus = Path(tempfile.mkdtemp(prefix="lanecast-fuzz-"))
(corpus / "seed").write_bytes(EXAMPLES[sys.argv[1]])
atheris.Setup(
    [sys.argv[0], f"-artifact_prefix={corpus}/", "-timeout=5", *sys.argv[2:], str(corpus)], check_bytes
)
atheris.Fuzz()
