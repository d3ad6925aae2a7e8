import pytest

from lanecast.errors import UsageError
from lanecast.settings.file import load_settings

TEXT = (
    "# Zürich\r\n[airports.ZRH]\r\ntick_seconds = 30\r\n[airports.ZRH.checkpoints.north]\r\nmax_lanes = 9\r\n"
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_windows_files_read_the_same(tmp_path, encoding):
    (tmp_path / "hub.toml").write_bytes(TEXT.encode(encoding))
    airport = load_settings(tmp_path / "hub.toml").airport()
    assert (airport.tick_seconds, airport.checkpoints["north"].max_lanes) == (30, 9)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("max_lanes", "max_lane", r"airports\.ZRH\.checkpoints\.north\.max_lane is not.*mean max_lanes\?"),
        ("tick_seconds", "Tick-Seconds", r"mean tick_seconds\?"),
        ("tick_seconds", "max_lanes", r"belongs in \[airports\.\*\.checkpoints\.\*\]"),
        ("[airports.ZRH]", "[airport.ZRH]", r"mean airports\?"),
        ("tick_seconds", "zzz", "this table takes .*window_minutes"),
        ("= 30", "= 0", "tick_seconds: .*greater than"),
        ("= 30", "= 3,5", "not valid TOML.*line 3"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, old, new, cause):
    (tmp_path / "hub.toml").write_bytes(TEXT.replace(old, new).encode())
    with pytest.raises(UsageError, match=cause):
        load_settings(tmp_path / "hub.toml")


def test_a_missing_file_is_bad_configuration(tmp_path):
    with pytest.raises(UsageError, match="cannot read"):
        load_settings(tmp_path / "hub.toml")
