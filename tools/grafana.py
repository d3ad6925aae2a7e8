"""The few shapes of Grafana's dashboard JSON that the dashboards use."""

from collections.abc import Mapping, Sequence
from typing import Any, Final

Json = dict[str, Any]

_SOURCE: Final = {"type": "prometheus", "uid": "${datasource}"}
_COLUMNS: Final = 24


def graph(
    title: str, meaning: str, queries: Mapping[str, str], *, unit: str = "short", width: int = 12
) -> Json:
    """`queries` are by legend."""
    return {
        **_panel("timeseries", title, meaning, queries, instant=False),
        "gridPos": {"w": width, "h": 8},
        "fieldConfig": {"defaults": {"unit": unit, "min": 0}, "overrides": []},
        "options": {"legend": {"showLegend": True, "placement": "bottom"}, "tooltip": {"mode": "multi"}},
    }


def banded(panel: Json, low: str, high: str) -> Json:
    """The graph with the space between two of its legends shaded."""
    plain = {"color": {"mode": "fixed", "fixedColor": "blue"}, "custom.lineWidth": 0}
    for legend, looks in {
        low: plain,
        high: {**plain, "custom.fillBelowTo": low, "custom.fillOpacity": 20},
    }.items():
        panel["fieldConfig"]["overrides"].append(_override(legend, looks))
    return panel


def figure(
    title: str, meaning: str, queries: Mapping[str, str], *, unit: str = "short", width: int = 4
) -> Json:
    """The values of this instant. The last known ones would go on showing when their source has stopped."""
    return {
        **_panel("stat", title, meaning, queries, instant=True),
        "gridPos": {"w": width, "h": 4},
        "fieldConfig": {"defaults": {"unit": unit, "decimals": 0, "noValue": "No data"}, "overrides": []},
        "options": {"colorMode": "none", "graphMode": "none", "reduceOptions": {"calcs": ["last"]}},
    }


def verdict(panel: Json, *, good: tuple[int, str], bad: tuple[int, str]) -> Json:
    """The figure as words on green or red. No data is red too."""
    words = {
        str(value): {"text": text, "color": hue} for (value, text), hue in ((good, "green"), (bad, "red"))
    }
    panel["fieldConfig"]["defaults"] |= {
        "mappings": [{"type": "value", "options": words}],
        "thresholds": {"mode": "absolute", "steps": [{"color": "red", "value": None}]},
    }
    panel["options"]["colorMode"] = "background"
    return panel


def table(title: str, meaning: str, label: str, columns: Mapping[str, str], *, link: str) -> Json:
    """A row for each value of `label`, which links to `link`, and a column for each query, by its heading."""
    panel = _panel("table", title, meaning, columns, instant=True)
    headings = {f"Value #{target['refId']}": target["legendFormat"] for target in panel["targets"]}
    links = [{"title": "Show in detail", "url": link}]
    return {
        **panel,
        "targets": [{**target, "format": "table"} for target in panel["targets"]],
        "gridPos": {"w": _COLUMNS, "h": 14},
        "transformations": [
            {"id": "merge", "options": {}},
            {"id": "organize", "options": {"excludeByName": {"Time": True}, "renameByName": headings}},
        ],
        "fieldConfig": {
            "defaults": {"decimals": 0, "noValue": "-"},
            "overrides": [_override(label, {"links": links})],
        },
        "options": {"cellHeight": "sm", "sortBy": [{"displayName": label, "desc": False}]},
    }


def flagged(panel: Json, words: Mapping[str, Mapping[int, str]]) -> Json:
    """The table with some values of some columns as words in red, and 0 as a blank."""
    for heading, texts in words.items():
        options = {str(value): {"text": text, "color": "red"} for value, text in texts.items()}
        looks = {
            "mappings": [{"type": "value", "options": {"0": {"text": " "}, **options}}],
            "custom.cellOptions": {"type": "color-text"},
        }
        panel["fieldConfig"]["overrides"].append(_override(heading, looks))
    return panel


def stacked(panel: Json) -> Json:
    panel["fieldConfig"]["defaults"]["custom"] = {"stacking": {"mode": "normal"}, "fillOpacity": 50}
    return panel


def choice(name: str, label: str, series: str) -> Json:
    """A variable that takes the values of the label `name` in `series`."""
    return {
        "type": "query",
        "name": name,
        "label": label,
        "datasource": _SOURCE,
        "query": f"label_values({series}, {name})",
        "refresh": 2,
        "sort": 1,
    }


def fixed_choice(name: str, label: str, values: Sequence[str], first: str) -> Json:
    return {
        "type": "custom",
        "name": name,
        "label": label,
        "query": ",".join(values),
        "current": {"text": first, "value": first},
        "options": [{"text": value, "value": value, "selected": value == first} for value in values],
    }


def dashboard(uid: str, title: str, variables: Sequence[Json], panels: Sequence[Json]) -> Json:
    """Panels fill the rows from the left."""
    placed, x, y = [], 0, 0
    for number, panel in enumerate(panels, start=1):
        size = panel["gridPos"]
        placed.append({"id": number, **panel, "gridPos": {"x": x, "y": y, **size}})
        x, y = (x + size["w"], y) if x + size["w"] < _COLUMNS else (0, y + size["h"])
    source = {"type": "datasource", "name": "datasource", "label": "Data source", "query": "prometheus"}
    return {
        "uid": uid,
        "title": title,
        "tags": ["lanecast"],
        "schemaVersion": 39,
        "refresh": "30s",
        "time": {"from": "now-3h", "to": "now"},
        "graphTooltip": 1,
        "links": [{"type": "dashboards", "tags": ["lanecast"]}],
        "templating": {"list": [source, *variables]},
        "panels": placed,
    }


def _override(name: str, looks: Json) -> Json:
    properties = [{"id": key, "value": value} for key, value in looks.items()]
    return {"matcher": {"id": "byName", "options": name}, "properties": properties}


def _panel(kind: str, title: str, meaning: str, queries: Mapping[str, str], *, instant: bool) -> Json:
    targets = [
        {
            "refId": chr(65 + place),
            "expr": query,
            "legendFormat": legend,
            "instant": instant,
            "range": not instant,
        }
        for place, (legend, query) in enumerate(queries.items())
    ]
    return {"type": kind, "title": title, "description": meaning, "datasource": _SOURCE, "targets": targets}
