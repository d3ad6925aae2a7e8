import os
import signal
import subprocess
import sys

import pytest

from lanecast.errors import LanecastError
from lanecast.files.atomic import write_atomically, writing_text


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    path = tmp_path / "new" / "plan.csv"
    write_atomically(path, "old")
    with pytest.raises(ZeroDivisionError), writing_text(path) as stream:
        stream.writelines(f"{1 / count}\n" for count in (1, 0))
    assert list(path.parent.iterdir()) == [path]
    assert path.read_text() == "old"


def test_links_and_permissions_are_kept(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    write_atomically(link, b"new")
    assert (link.is_symlink(), target.read_text(), target.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(tmp_path / "pipe", "text")
        assert reader.read() == b"text"


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(LanecastError, match="is a folder"):
        write_atomically(tmp_path, "text")


WRITER = """
import sys
from pathlib import Path
from lanecast.files.atomic import writing_text
with writing_text(Path(sys.argv[1])), writing_text(Path(sys.argv[1] + ".gz")):
    print(flush=True)
    sys.stdin.read()
"""


@pytest.fixture
def writer(tmp_path):
    """Another process, halfway through writing over `old`."""
    (tmp_path / "old").write_text("old")
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", WRITER, tmp_path / "old"], **pipes) as process:
        process.stdout.readline()
        yield process


def test_a_writer_that_is_told_to_stop_leaves_only_the_old_file(writer, tmp_path):
    writer.terminate()
    assert writer.wait() == -signal.SIGTERM
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old": "old"}


def test_drafts_are_cleared_after_a_killed_writer_but_not_under_a_living_one(writer, tmp_path):
    write_atomically(tmp_path / "old", "new")
    assert len(list(tmp_path.glob(".*"))) == 2
    writer.kill()
    writer.wait()
    for name in ("old", "old.gz"):
        write_atomically(tmp_path / name, "new")
    assert not list(tmp_path.glob(".*"))
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
