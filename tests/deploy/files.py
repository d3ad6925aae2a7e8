"""The deployment files, read as Docker, Compose, Helm and Grafana read them."""

import json
import re
from pathlib import Path

import helm_python
import yaml

ROOT = Path(__file__).resolve().parents[2]
CHART = ROOT / "helm"
ALERTS = CHART / "files" / "alerts.yml"
SERVICES = ("ingest", "predictor", "sizing", "monitor")


def dockerfile(instruction):
    """What follows the last such instruction."""
    text = (ROOT / "deploy" / "Dockerfile").read_text().replace("\\\n", " ")
    return re.findall(rf"^{instruction} (.*)$", text, re.MULTILINE)[-1]


def compose(**variables):
    """Compose's services, with ${NAME:-default} filled in."""
    text = (ROOT / "docker-compose.yml").read_text()
    filled = re.sub(r"\$\{(\w+):-([^}]*)\}", lambda match: str(variables.get(match[1], match[2])), text)
    return yaml.safe_load(filled)["services"]


def render(values):
    """The chart's manifests, by kind and then by name without the release's."""
    manifests = {}
    for path, text in helm_python.Chart.load(str(CHART)).render(values, name="hub", namespace="air").items():
        for one in filter(None, yaml.safe_load_all(text)) if path.endswith(".yaml") else ():
            name = one["metadata"]["name"].removeprefix("hub-lanecast").lstrip("-")
            manifests.setdefault(one["kind"], {})[name] = one
    return manifests


def pod_of(manifest):
    return manifest["spec"].get("jobTemplate", manifest)["spec"]["template"]["spec"]


def alerts():
    groups = yaml.safe_load(ALERTS.read_text())["groups"]
    return {rule["alert"]: rule for group in groups for rule in group["rules"]}


def dashboards():
    return {path.name: json.loads(path.read_text()) for path in (CHART / "files" / "dashboards").iterdir()}


def dashboard_queries():
    return [
        target["expr"]
        for dashboard in dashboards().values()
        for panel in dashboard["panels"]
        for target in panel["targets"]
    ]
