"""A real Kubernetes control plane on loopback: etcd, the API server, the controllers and the scheduler.

There is no kubelet, so no container runs. `Kubernetes.play_kubelet` reports each scheduled pod as healthy.
"""

import json
import os
import secrets
import ssl
import time
import urllib.error
import urllib.request
from contextlib import ExitStack, contextmanager, suppress

from lanecast.runtime import children
from lanecast.runtime.children import LOOPBACK
from tests.support.certificates import make_certificate
from tests.support.kafka import wait_for
from tests.support.ports import spare_port
from tests.support.programs import program

NODE = "only-node"


class Kubernetes:
    def __init__(self, folder, port, token):
        self._folder = folder
        self._url = f"https://{LOOPBACK}:{port}"
        self._token = token
        trusting = urllib.request.HTTPSHandler(context=ssl.create_default_context(cafile=folder / "ca.pem"))
        self._opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), trusting)
        self.config = folder / "kubeconfig"
        cluster = {"server": self._url, "certificate-authority": str(folder / "ca.pem")}
        config = {
            "apiVersion": "v1",
            "kind": "Config",
            "clusters": [{"name": "test", "cluster": cluster}],
            "users": [{"name": "test", "user": {"token": token}}],
            "contexts": [{"name": "test", "context": {"cluster": "test", "user": "test"}}],
            "current-context": "test",
        }
        self.config.write_text(json.dumps(config))

    def call(self, path, body=None, method=None):
        kind = "application/merge-patch+json" if method == "PATCH" else "application/json"
        headers = {"Authorization": f"Bearer {self._token}", "Content-Type": kind}
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(self._url + path, data, headers, method=method)
        with self._opener.open(request, timeout=60) as response:
            return json.load(response)

    def has(self, path):
        with suppress(OSError):  # Not yet.
            return self.call(path)

    def helm(self, *arguments, check=True):
        """Its output. It knows of no cluster but this one."""
        environment = {"PATH": os.environ["PATH"], "HOME": str(self._folder), "KUBECONFIG": str(self.config)}
        log_file = self._folder / "helm.log"
        with log_file.open("wb") as log:
            command = [program("helm"), *map(str, arguments)]
            helm = children.spawn(command, env=environment, stdout=log, stderr=log)
        while helm.poll() is None:
            self.play_kubelet()
            time.sleep(0.5)
        assert not (check and helm.returncode), log_file.read_text()
        return log_file.read_text()

    def play_kubelet(self):
        for pod in self.call(f"/api/v1/pods?fieldSelector=spec.nodeName={NODE}")["items"]:
            path = "/api/v1/namespaces/{namespace}/pods/{name}".format(**pod["metadata"])
            status = {"phase": "Running", "conditions": [{"type": "Ready", "status": "True"}]}
            if pod["spec"]["restartPolicy"] == "Never":
                status = {"phase": "Succeeded"}
            try:
                if "deletionTimestamp" in pod["metadata"]:
                    self.call(f"{path}?gracePeriodSeconds=0", method="DELETE")
                elif pod["status"]["phase"] == "Pending":
                    self.call(f"{path}/status", {"status": status}, "PATCH")
            except urllib.error.HTTPError as error:
                if error.code != 404:  # It has just gone.
                    raise


@contextmanager
def control_plane(folder):
    etcd, peers, port = f"http://{LOOPBACK}:{spare_port()}", f"http://{LOOPBACK}:{spare_port()}", spare_port()
    make_certificate(folder, "ca")
    make_certificate(folder, "server", signed_by="ca")
    token = secrets.token_hex()
    (folder / "tokens.csv").write_text(f"{token},test,test,system:masters\n")
    kubernetes = Kubernetes(folder, port, token)
    as_client = [f"--kubeconfig={kubernetes.config}", "--secure-port=0", "--leader-elect=false"]
    commands = {
        "etcd": [
            *(f"--{flag}-client-urls={etcd}" for flag in ("listen", "advertise")),
            *(f"--{flag}-peer-urls={peers}" for flag in ("listen", "initial-advertise")),
            f"--initial-cluster=default={peers}",
        ],
        "kube-apiserver": [
            f"--etcd-servers={etcd}",
            *(f"--{flag}-address={LOOPBACK}" for flag in ("bind", "advertise")),
            f"--secure-port={port}",
            "--endpoint-reconciler-type=none",  # It would refuse a loopback address.
            "--tls-cert-file=server.pem",
            "--tls-private-key-file=server.key",
            "--token-auth-file=tokens.csv",
            "--authorization-mode=RBAC",
            "--service-account-issuer=test",
            "--service-account-key-file=server.pem",
            "--service-account-signing-key-file=server.key",
            "--service-cluster-ip-range=10.0.0.0/24",
            # This and the controller left out below would find that the node sends no heartbeat.
            "--disable-admission-plugins=TaintNodesByCondition",
        ],
        "kube-controller-manager": [
            *as_client,
            "--controllers=*,-node-lifecycle-controller",
            f"--flex-volume-plugin-dir={folder / 'plugins'}",
        ],
        "kube-scheduler": as_client,
    }
    with ExitStack() as running:
        for name, arguments in commands.items():
            with (folder / f"{name}.log").open("wb") as log:
                child = children.spawn(
                    [program(name), *arguments], cwd=folder, env={}, stdout=log, stderr=log
                )
            running.callback(children.stop, [child], patience_seconds=5)
            if name == "kube-apiserver":
                wait_for(
                    lambda: kubernetes.has("/api/v1/namespaces/default"), f"the API server; see {folder}"
                )
        account = "/api/v1/namespaces/default/serviceaccounts/default"
        wait_for(lambda: kubernetes.has(account), f"the controllers; see {folder}")
        room = {"cpu": "64", "memory": "256Gi", "pods": "200"}
        node = {"name": NODE, "labels": {"kubernetes.io/hostname": NODE}}
        kubernetes.call(
            "/api/v1/nodes", {"metadata": node, "status": {"capacity": room, "allocatable": room}}
        )
        yield kubernetes
