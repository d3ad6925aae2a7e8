import os
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

_TERMINAL = ("FORCE_COLOR", "GITHUB_ACTIONS", "PY_COLORS", "TERMINAL_WIDTH", "TTY_COMPATIBLE")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")
# Hypothesis also draws from the constants of whatever modules are loaded, which depends on the tests that
# this worker happened to run before. It has no setting for that.
patch.object(providers, "_get_local_constants", providers.Constants).start()

# Tests run side by side, so numerical libraries must not each claim every core.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS"):
    os.environ.setdefault(variable, "1")

# The caller's settings and terminal must not reach the commands under test.
for variable in list(os.environ):
    if variable.startswith("LANECAST_") or variable in _TERMINAL:
        del os.environ[variable]
os.environ["COLUMNS"] = "80"


def pytest_make_parametrize_id(val, argname):
    # Parallel workers must collect the same names, and gzip writes the time into its bytes.
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def reference():
    """The folder of third-party data and samples, which the project may not redistribute."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("third-party reference data is not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def lanecast():
    """Run the real command. Fails unless it exits with `status`."""

    def run(*arguments, status=0, **options):
        command = [sys.executable, "-m", "lanecast_cli", *map(str, arguments)]
        result = subprocess.run(command, capture_output=True, text=True, check=False, **options)
        assert result.returncode == status, result.stderr
        return result

    return run
