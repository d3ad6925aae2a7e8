"""Helm installs, upgrades and rolls back the chart on a real control plane. `make test-helm` runs it."""

import json
import shutil
import uuid

import pytest

from tests.deploy.files import CHART, SERVICES
from tests.deploy.kubernetes import NODE, control_plane
from tests.support.kafka import wait_for

pytestmark = pytest.mark.slow

WAIT = ("--wait", "--timeout=120s")
ONE_HUB, TWO_HUBS = "[airports.LHR]\n", "[airports.LHR]\n[airports.DEL]\n"


@pytest.fixture(scope="module")
def kubernetes(tmp_path_factory):
    """Its default storage binds a volume only when a pod first uses it, as most clouds' does."""
    with control_plane(tmp_path_factory.mktemp("kubernetes")) as running:
        default = {"storageclass.kubernetes.io/is-default-class": "true"}
        storage = {
            "metadata": {"name": "late", "annotations": default},
            "provisioner": "kubernetes.io/no-provisioner",
            "volumeBindingMode": "WaitForFirstConsumer",
        }
        running.call("/apis/storage.k8s.io/v1/storageclasses", storage)
        here = {"matchExpressions": [{"key": "kubernetes.io/hostname", "operator": "In", "values": [NODE]}]}
        for number in range(8):
            volume = {
                "storageClassName": "late",
                "capacity": {"storage": "1Gi"},
                "accessModes": ["ReadWriteOnce"],
                "local": {"path": f"/disks/{number}"},
                "nodeAffinity": {"required": {"nodeSelectorTerms": [here]}},
            }
            running.call(
                "/api/v1/persistentvolumes", {"metadata": {"name": f"disk-{number}"}, "spec": volume}
            )
        yield running


class Release:
    """In a namespace of its own, which admits only pods of the `restricted` security standard."""

    def __init__(self, kubernetes, folder):
        self._kubernetes, self._folder, self._namespace = kubernetes, folder, uuid.uuid4().hex
        labels = {"pod-security.kubernetes.io/enforce": "restricted"}
        kubernetes.call("/api/v1/namespaces", {"metadata": {"name": self._namespace, "labels": labels}})

    def helm(self, action, *arguments, check=True, **values):
        if values:
            (self._folder / "values.json").write_text(json.dumps(values))
            arguments += ("--values", self._folder / "values.json")
        return self._kubernetes.helm(action, "lanecast", *arguments, "-n", self._namespace, check=check)

    def all(self, kind, group="api/v1"):
        found = self._kubernetes.call(f"/{group}/namespaces/{self._namespace}/{kind}")["items"]
        return {one["metadata"]["name"].removeprefix("lanecast-"): one for one in found}

    def claims(self):
        return {
            name: one["spec"].get("volumeName") for name, one in self.all("persistentvolumeclaims").items()
        }

    def expect(self, settings, tag, retrained):
        assert self.all("configmaps")["settings"]["data"]["settings.toml"] == settings
        assert self.all("cronjobs", "apis/batch/v1").keys() == {f"retrain-{hub.lower()}" for hub in retrained}
        assert all(self.claims()[f"models-{hub.lower()}"] for hub in retrained)
        wanted = sorted((name, f"lanecast:{tag}") for name in SERVICES)
        wait_for(lambda: self._serving() == wanted, f"one pod of {tag} for each service", 60)

    def _serving(self):
        self._kubernetes.play_kubelet()
        running = [one for one in self.all("pods").values() if one["status"]["phase"] == "Running"]
        return sorted((one["name"], one["image"]) for pod in running for one in pod["spec"]["containers"])


@pytest.fixture
def release(kubernetes, tmp_path):
    return Release(kubernetes, tmp_path)


@pytest.mark.parametrize(
    ("first", "second"),
    [([], []), (["LHR"], ["LHR", "DEL"]), ([], ["LHR"])],
    ids=["no retraining", "retraining", "retraining turned on later"],
)
def test_the_chart_installs_upgrades_and_rolls_back_and_keeps_the_models(release, first, second):
    release.helm(
        "install", CHART, *WAIT, settings=ONE_HUB, image={"tag": "a"}, retraining={"airports": first}
    )
    release.expect(ONE_HUB, "a", first)

    newer = {"settings": TWO_HUBS, "image": {"tag": "b"}, "retraining": {"airports": second}}
    release.helm("upgrade", CHART, *WAIT, "--wait-for-jobs", **newer)
    release.expect(TWO_HUBS, "b", second)
    claims = release.claims()

    release.helm("rollback", *WAIT)
    release.expect(ONE_HUB, "a", first)

    release.helm("upgrade", CHART, *WAIT, **newer)
    release.expect(TWO_HUBS, "b", second)

    release.helm("uninstall", *WAIT)
    assert release.all("deployments", "apis/apps/v1") == {}
    assert release.claims() == claims


def test_without_the_job_that_opens_it_the_volume_would_not_bind_here(release, tmp_path):
    chart = shutil.copytree(CHART, tmp_path / "chart")
    (chart / "templates" / "models-job.yaml").unlink()
    said = release.helm(
        "install", chart, "--wait", "--timeout=15s", check=False, retraining={"airports": ["LHR"]}
    )
    assert "INSTALLATION FAILED" in said
    assert release.claims() == {"models-lhr": None}
