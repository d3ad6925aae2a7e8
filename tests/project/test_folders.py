from tests.support.paths import ROOT


def test_each_folder_of_a_packages_tests_mirrors_a_folder_of_its_source():
    tested = {test.parent.relative_to(ROOT / "tests") for test in ROOT.glob("tests/lanecast*/**/test_*.py")}
    assert len(tested) > 20
    homes = [ROOT / "shared", ROOT / "services"]
    assert [str(folder) for folder in tested if not any((home / folder).is_dir() for home in homes)] == []
