"""What pyproject.toml declares. `make test-lowest` and `test_installed` try the two ends of each range."""

import tomllib

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support.paths import ROOT


def test_every_dependency_has_a_lower_bound_and_a_pin_within_its_range():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = {canonicalize_name(name): pin for name, _, pin in (line.partition("==") for line in lines) if pin}
    extras = [line for extra in project["optional-dependencies"].values() for line in extra]
    for declared in map(Requirement, project["dependencies"] + extras):
        assert ">=" in str(declared.specifier), declared
        assert pins[canonicalize_name(declared.name)] in declared.specifier, declared
