"""The chart's containers on the real broker, with the arguments, environment and files that it gives them."""

import json
import shutil
import signal
from datetime import date

import pytest

from lanecast.model.file import load_model, save_model
from lanecast.model.published import published_model
from lanecast.runtime.children import LOOPBACK
from lanecast.runtime.local import LocalPipeline
from lanecast.settings.file import load_settings
from lanecast_pipeline import wiring
from lanecast_simulator import Hub, recording, settings_toml
from tests.deploy.containers import from_pod
from tests.deploy.files import SERVICES, pod_of, render
from tests.support.certificates import PASSWORD, USERNAME
from tests.support.kafka import wait_for
from tests.support.paths import SAMPLES_V1

pytestmark = pytest.mark.kafka


class Release:
    """The chart, installed with TLS, a client certificate and SCRAM, and with its jobs done."""

    def __init__(self, site, broker, **values):
        certificates = broker.log_file.parent
        self._site = site
        self._addresses = {"brokers.example:9093": f"{LOOPBACK}:{broker.ports['SASL_SSL']}"}
        self._secrets = {
            "authority": {"ca.crt": (certificates / "ca.pem").read_text()},
            "client": {
                "tls.crt": (certificates / "client.pem").read_text(),
                "tls.key": (certificates / "client.key").read_text(),
            },
            "account": {"username": USERNAME, "password": PASSWORD},
            "names": {"secret": "not-a-real-key"},
        }
        kafka = {
            "bootstrap": "brokers.example:9093",
            "tls": {"enabled": True, "caSecret": "authority", "clientSecret": "client"},
            "sasl": {"mechanism": "SCRAM-SHA-512", "existingSecret": "account"},
        }
        self.manifests = render({"settings": site.config.read_text(), "kafka": kafka, **values})
        for job in self.manifests["Job"].values():
            self.run(job)

    def containers(self, manifest):
        return from_pod(pod_of(manifest), self.manifests, self._secrets, self._site.folder)

    def start(self, container):
        return container.start(self._site, self._addresses)

    def run(self, manifest):
        return [one.run(self._site, self._addresses) for one in self.containers(manifest)]


def test_the_services_pass_their_probes_tick_by_the_wall_clock_and_drain(bare_site, broker):
    site = bare_site
    hubs = '[airports.LHR]\ntick_seconds = 1\n[airports.AMS]\ntick_seconds = 1\nmodel = "models/ams.json"\n'
    site.configure(hubs, partitions=1)
    release = Release(
        site,
        broker,
        nameSecret={"existingSecret": "names"},
        model="/etc/lanecast/models/first.json",
        extraVolumes=[{"name": "first", "emptyDir": {}}],
        extraVolumeMounts=[{"name": "first", "mountPath": "/etc/lanecast/models"}],
    )
    deployments, running = release.manifests["Deployment"], {}
    for name in SERVICES:
        (container,) = release.containers(deployments[name])
        models = container.mounts["/etc/lanecast/models"]
        save_model(published_model(), models / "first.json")
        shutil.copy(SAMPLES_V1 / "model.json", models / "ams.json")
        running[name] = release.start(container)
    for name, process in running.items():
        process.wait_until_ready()
        (spec,) = pod_of(deployments[name])["containers"]
        for probe in ("startupProbe", "livenessProbe", "readinessProbe"):
            assert process.get(spec[probe]["httpGet"]["path"])[0] == 200

    monitor = running["monitor"]
    wait_for(lambda: monitor.metric("lanecast_forecast_stale") == 0, "fresh flow and lanes")
    assert json.loads(monitor.get("/state.json")[1])["live"]
    assert not running["predictor"].logged("notice"), "it was given a model"
    wait_for(lambda: len({one["airport"] for one in site.records("lanes")}) == 2, "both hubs' lanes")
    assert {one["airport"]: one["model"] for one in site.records("lanes")} == {
        "LHR": published_model().id,
        "AMS": load_model(SAMPLES_V1 / "model.json").id,
    }

    # A rolling update starts a second ingest, which gets no partition. It must still become ready.
    running["standby"] = release.start(*release.containers(deployments["ingest"])).wait_until_ready()
    for process in running.values():
        process.child.send_signal(signal.SIGTERM)
    for process in running.values():
        assert process.child.wait(45) == 0
        assert PASSWORD not in process.log()


def test_the_retraining_job_learns_from_the_events_topic_and_tells_the_predictors(bare_site, broker):
    site, hub = bare_site, Hub(scale=0.04)
    site.configure(settings_toml(hub).replace("timezone", "tick_seconds = 3600\ntimezone"), partitions=1)
    # A few days of so small a hub may not beat the published model, and that is not what is tested.
    retraining = {"airports": ["XXH"], "retrainArgs": ["--held-out-days", "1", "--tolerance", "1"]}
    release = Release(site, broker, retraining=retraining)
    ingest = LocalPipeline([wiring.ingest(load_settings(site.config))])
    messages = recording(hub, date(2025, 6, 2), 5)
    site.publish("events", [output.value for one in messages for output in ingest.feed(one)], key="XXH")

    _, said = release.run(release.manifests["CronJob"]["retrain-xxh"])

    assert "Promoted: XXH-" in said
    (change,) = site.records("raw")
    assert (change["type"], change["airport"]) == ("model", "XXH")
    assert (site.folder / "models-xxh" / "XXH" / "serving.json").is_file()


def test_with_no_scans_the_retraining_job_learns_from_counts_and_starts_from_the_hubs_own_model(
    bare_site, broker
):
    site, hub = bare_site, Hub(scale=0.02, layout="two-checkpoints")
    own = f'tick_seconds = 3600\nmodel = "{SAMPLES_V1 / "model.json"}"\ntimezone'
    site.configure(settings_toml(hub).replace("timezone", own), partitions=1)
    retraining = {"airports": ["XXH"], "withoutScans": ["XXH"], "retrainArgs": ["--held-out-days", "1"]}
    release = Release(site, broker, retraining=retraining)
    ingest = LocalPipeline([wiring.ingest(load_settings(site.config))])
    outputs = [output for one in recording(hub, date(2025, 6, 2), 4) for output in ingest.feed(one)]
    site.publish("events", [one.value for one in outputs if one.record.kind != "scan"], key="XXH")

    (said,) = release.run(release.manifests["CronJob"]["retrain-xxh"])

    assert "Promoted: " in said
    first = json.loads((site.folder / "models-xxh" / "XXH" / "promotions.jsonl").read_text().splitlines()[0])
    assert first["model"] == load_model(SAMPLES_V1 / "model.json").id
