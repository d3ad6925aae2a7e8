"""The first promise, and a manual whose links work."""

import re

from tests.support.paths import ROOT
from tools.surface import surface


def test_every_released_command_flag_setting_metric_and_function_is_still_there():
    lists = sorted(ROOT.glob("tests/samples/*/surface.txt"))
    released = [line for path in lists for line in path.read_text().splitlines()]
    assert len(lists) > 1
    assert sorted(set(released) - set(surface())) == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", re.sub(r"(?s)```.*?```", "", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_in_the_manual_leads_somewhere_and_the_readme_lists_every_page():
    pages, broken = sorted((ROOT / "docs").rglob("*.md")), []
    for page in [ROOT / "README.md", *pages]:
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []
    assert [
        page.name for page in pages if f"({page.relative_to(ROOT)})" not in (ROOT / "README.md").read_text()
    ] == []
