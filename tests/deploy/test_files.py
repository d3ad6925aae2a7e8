"""The image, Compose and the chart, under the validators that need no Docker and no cluster."""

import json
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import helm_python
import kubernetes_validate
import pytest
import yaml

from lanecast.settings.file import load_settings
from lanecast_simulator import Hub, settings
from tests.deploy import files
from tests.deploy.files import CHART, ROOT, SERVICES, dockerfile, pod_of, render
from tests.support.ports import spare_port
from tests.support.programs import program

VERSION = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
EVERYTHING = {
    "image": {"pullSecrets": ["pull"]},
    "model": "/models/model.json",
    "kafka": {
        "tls": {"enabled": True, "caSecret": "authority", "clientSecret": "client"},
        "sasl": {"mechanism": "PLAIN", "existingSecret": "account"},
    },
    "nameSecret": {"existingSecret": "names"},
    "retraining": {"airports": ["LHR", "DEL"], "withoutScans": ["DEL"], "storage": {"className": "fast"}},
    "monitoring": {
        "serviceMonitor": {"enabled": True, "labels": {"release": "watch"}},
        "rules": {"enabled": True},
        "dashboards": {"enabled": True},
    },
    "podAnnotations": {"team": "airside"},
    "nodeSelector": {"pool": "streams"},
    "tolerations": [{"key": "streams", "operator": "Exists"}],
    "extraEnv": [{"name": "TZ", "value": "UTC"}],
    "extraVolumes": [{"name": "first", "configMap": {"name": "model"}}],
    "extraVolumeMounts": [{"name": "first", "mountPath": "/models"}],
}


@pytest.fixture(scope="module")
def everything():
    return render(EVERYTHING)


def check(tool, *arguments):
    command = [program(str(Path(sys.executable).with_name(tool)), tool), *arguments]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr


def test_the_dockerfile_passes_hadolint_and_its_user_is_the_charts(everything):
    check("hadolint", "deploy/Dockerfile")
    context = pod_of(everything["Deployment"]["ingest"])["securityContext"]
    assert dockerfile("USER") == f"{context['runAsUser']}:{context['runAsGroup']}" != "0:0"


def test_the_files_that_the_image_copies_make_a_wheel_with_the_page(tmp_path):
    copied = re.findall(r"^COPY ([^-].*) \S+$", (ROOT / "deploy" / "Dockerfile").read_text(), re.MULTILINE)
    for name in " ".join(copied).split():
        assert f"!{name}" in (ROOT / ".dockerignore").read_text().split()
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, tmp_path)
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel"], cwd=tmp_path, check=True)
    (wheel,) = (tmp_path / "dist").iterdir()
    assert b"lanecast_monitor/static/index.html" in wheel.read_bytes()


def test_compose_fits_its_schema_and_all_that_it_names_exists():
    check("check-jsonschema", "--builtin-schema", "vendor.compose-spec", "docker-compose.yml")
    services = files.compose()
    volumes = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["volumes"]
    for service in services.values():
        assert service.get("depends_on", {}).keys() <= services.keys()
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        for source, *_ in (volume.split(":") for volume in service.get("volumes", [])):
            assert (ROOT / source).exists() if source.startswith("./") else source in volumes
    assert load_settings(ROOT / "deploy" / "compose" / "settings.toml") == settings(Hub())


def test_grafana_is_pointed_at_composes_prometheus_and_at_the_charts_dashboards():
    services = files.compose()
    mounted = {
        target: ROOT / source for source, target, *_ in (v.split(":") for v in services["grafana"]["volumes"])
    }
    provisioned = {
        Path(target).parent.name: yaml.safe_load(source.read_text())
        for target, source in mounted.items()
        if target.startswith("/etc/grafana/provisioning/")
    }
    (source,), (provider,) = provisioned["datasources"]["datasources"], provisioned["dashboards"]["providers"]
    assert source["url"] == f"http://prometheus:{services['prometheus']['ports'][0].rpartition(':')[2]}"
    assert mounted[provider["options"]["path"]] == CHART / "files" / "dashboards"
    home = Path(services["grafana"]["environment"]["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"])
    assert (mounted[str(home.parent)] / home.name).is_file()


def test_the_image_has_the_packages_version_everywhere(everything):
    images = {pod_of(one)["containers"][0]["image"] for one in everything["Deployment"].values()}
    assert images | {files.compose()[name]["image"] for name in SERVICES} == {f"lanecast:{VERSION}"}


@pytest.mark.parametrize("values", [{}, EVERYTHING], ids=["defaults", "everything"])
def test_the_chart_passes_lint_and_kubernetes_own_schemas(values):
    assert helm_python.lint(str(CHART), values, strict=True, kube_version="v1.33.0")["errors"] == []
    for kind, manifests in render(values).items():
        # The Prometheus Operator's two kinds have no schema here.
        for manifest in manifests.values() if kind not in ("ServiceMonitor", "PrometheusRule") else ():
            kubernetes_validate.validate(manifest, "1.33", strict=True)


def test_by_default_the_chart_needs_no_operator_and_no_volume():
    assert set(render({})) == {"ConfigMap", "Deployment", "Service", "PodDisruptionBudget", "Job"}


def test_every_pod_is_confined_and_only_ingest_gets_the_key_for_names(everything):
    for kind in ("Deployment", "Job", "CronJob"):
        for name, manifest in everything[kind].items():
            pod = pod_of(manifest)
            assert pod["securityContext"]["runAsNonRoot"]
            assert ('"names"' in json.dumps(pod)) == (name == "ingest")
            for container in [*pod.get("initContainers", []), *pod["containers"]]:
                assert container["securityContext"]["readOnlyRootFilesystem"]
                assert container["resources"]["limits"]["memory"]


def test_services_budgets_and_the_service_monitor_select_the_right_pods(everything):
    for name in SERVICES:
        service, budget = everything["Service"][name], everything["PodDisruptionBudget"][name]
        for selector in (service["spec"]["selector"], budget["spec"]["selector"]["matchLabels"]):
            assert [name] == [
                other
                for other, one in everything["Deployment"].items()
                if selector.items() <= one["spec"]["template"]["metadata"]["labels"].items()
            ]
        monitor = everything["ServiceMonitor"][""]["spec"]
        assert monitor["selector"]["matchLabels"].items() <= service["metadata"]["labels"].items()
        assert monitor["endpoints"][0]["port"] == service["spec"]["ports"][0]["name"]


def test_the_chart_carries_the_rules_and_dashboards_that_compose_mounts(everything):
    assert everything["PrometheusRule"][""]["spec"] == yaml.safe_load(files.ALERTS.read_text())
    carried = everything["ConfigMap"]["dashboards"]["data"]
    assert {name: json.loads(text) for name, text in carried.items()} == files.dashboards()


def test_new_settings_restart_the_services_and_run_the_topics_job_again():
    old, new = render({}), render({"settings": "[airports.DEL]\n"})
    assert old["Job"].keys() != new["Job"].keys()
    for name in SERVICES:
        assert old["Deployment"][name]["spec"]["template"] != new["Deployment"][name]["spec"]["template"]


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({"servcies": {}}, "servcies"),
        ({"services": {"ingest": {"replicas": 3}}}, "replicas"),
        ({"kafka": {"bootstrap": "kafka"}}, "bootstrap"),
        ({"kafka": {"sasl": {"mechanism": "PLAIN"}}}, "existingSecret"),
        ({"kafka": {"sasl": {"password": "in the open"}}}, "password"),
        ({"kafka": {"tls": {"caSecret": "unused"}}}, "caSecret"),
        ({"retraining": {"airports": ["Heathrow"]}}, "airports"),
        ({"retraining": {"airports": ["LHR"], "withoutScans": ["DEL"]}}, "withoutScans"),
    ],
)
def test_wrong_values_are_refused_by_name(values, named):
    with pytest.raises(helm_python.HelmError, match=named):
        render(values)


def test_the_simulated_feed_refuses_an_installation_with_a_real_airport(lanecast, tmp_path):
    (tmp_path / "real.toml").write_text("[airports.LHR]\n")
    result = lanecast(
        "feed", "--config", tmp_path / "real.toml", "--bootstrap", f"127.0.0.1:{spare_port()}", status=2
    )
    assert "whose one airport is XXH" in result.stderr
