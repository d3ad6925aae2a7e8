"""The architecture page must keep up with the code."""

import re
import tomllib

from tests.support.paths import ROOT

PAGE = (ROOT / "docs/architecture.md").read_text()


def test_every_path_that_it_names_exists():
    """A path starts at the root, or else in the last folder that a paragraph gave in full."""
    folder, found = ROOT, {}
    for line in PAGE.splitlines():
        for path in re.findall(r"`([\w/]+(?:/|\.py|\.toml))`", line):
            found[folder, path] = (ROOT / path).exists() or (folder / path).exists()
            if path.endswith("/") and (ROOT / path).is_dir() and not line.startswith("|"):
                folder = ROOT / path
    assert len(found) > 50
    assert [path for (_, path), exists in found.items() if not exists] == []


def test_its_floors_are_those_that_are_enforced():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
    (layers,) = (one["layers"] for one in contracts if one.get("containers") == ["lanecast"])
    rows = PAGE.split("| Floor |")[1].split("\n\n")[0].splitlines()[2:]
    floors = [re.findall(r"`(\w+)", row.split("|")[1]) for row in rows]
    assert floors == [re.findall(r"\w+", layer) for layer in layers]
