"""What each generated file should hold."""

import json
from pathlib import Path
from typing import Final

import yaml

from lanecast_simulator.sites import layout_toml
from tools.asyncapi import asyncapi_document
from tools.dashboards import DASHBOARDS
from tools.reference import field_tables, metric_tables, rights_table, topic_table
from tools.schemas import TOPICS, schema_file, schema_of
from tools.settings_page import settings_tables
from tools.surface import python_table

ROOT: Final = Path(__file__).resolve().parents[1]
_EXAMPLE_LAYOUTS: Final = ("schengen", "two-terminals", "us-gateway")


def generated_files() -> dict[str, str]:
    """The text of each file, by its path from the project's root."""
    return {
        **{f"schemas/{schema_file(topic)}": _json(schema_of(topic)) for topic in TOPICS},
        **{f"helm/files/dashboards/{name}.json": _json(board) for name, board in DASHBOARDS.items()},
        **{f"examples/{name}.toml": layout_toml(name) for name in _EXAMPLE_LAYOUTS},
        "docs/reference/asyncapi.yaml": "# Written by `make generate`.\n"
        + yaml.safe_dump(asyncapi_document(), sort_keys=False, width=110),
        "docs/reference/topics.md": _filled(
            "docs/reference/topics.md", topics=topic_table(), fields=field_tables()
        ),
        "docs/guides/own-cluster.md": _filled("docs/guides/own-cluster.md", rights=rights_table()),
        "docs/reference/monitoring.md": _filled("docs/reference/monitoring.md", metrics=metric_tables()),
        "docs/reference/settings.md": _filled("docs/reference/settings.md", settings=settings_tables()),
        "docs/reference/compatibility.md": _filled("docs/reference/compatibility.md", python=python_table()),
    }


def _json(document: object) -> str:
    return json.dumps(document, indent=2) + "\n"


def _filled(page: str, **parts: str) -> str:
    """The page as it is, but for what stands between each part's markers."""
    text = (ROOT / page).read_text(encoding="utf-8")
    for name, part in parts.items():
        opening, closing = f"<!-- {name}: written by `make generate` -->\n", f"<!-- end of {name} -->"
        text = f"{text[: text.index(opening)]}{opening}{part}\n{text[text.index(closing) :]}"
    return text
