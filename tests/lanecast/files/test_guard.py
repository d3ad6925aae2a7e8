from pathlib import Path

import pytest

from lanecast.errors import UsageError
from lanecast.files.guard import refuse_overwriting


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    Path("in/a.csv").write_text("a")
    Path("other.csv").write_text("a")
    Path("link.csv").symlink_to("in/a.csv")
    Path("hard.csv").hardlink_to("in/a.csv")
    Path("door").symlink_to("in")


SPELLINGS = ["in/a.csv", "in/../in/a.csv", "link.csv", "hard.csv", "door/a.csv"]


@pytest.mark.parametrize("read", [*SPELLINGS, "in", "door"])
def test_an_input_is_found_however_it_is_spelt(read):
    for written in [*SPELLINGS, "new/../in/a.csv", Path("in/a.csv").absolute()]:
        with pytest.raises(UsageError, match="one of the inputs"):
            refuse_overwriting([("--out", Path(written))], [Path(read)])


def test_earlier_results_new_files_and_devices_may_be_written():
    outputs = [("--out", Path(name)) for name in ("other.csv", "in/new.csv", "/dev/null", "/dev/null")]
    assert refuse_overwriting(outputs, [Path("in"), Path("/dev/null"), Path("absent.csv")]) is None


@pytest.mark.parametrize(
    ("second", "cause"), [("door/new", "another output"), ("in", "is a folder"), ("other.csv/x", "is a file")]
)
def test_outputs_that_cannot_be_written_are_refused(second, cause):
    with pytest.raises(UsageError, match=cause):
        refuse_overwriting([("--out", Path("in/new")), ("--chart", Path(second))], [])
