"""Runs a container's command as a process here. Only its addresses and its paths are changed."""

import json
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from lanecast.runtime.children import LOOPBACK
from tests.deploy.files import ROOT, dockerfile
from tests.support.ports import spare_port


@dataclass
class Container:
    arguments: list
    environment: dict
    mounts: dict
    """The path here of each path in the container."""

    def start(self, site, addresses):
        """`addresses` gives the address here of each one that the container is told."""
        port = spare_port()
        image = dict(pair.split("=") for pair in dockerfile("ENV").split())
        environment = {name: value for name, value in (image | self.environment).items() if name != "PATH"}
        addresses = {"0.0.0.0": LOOPBACK, dockerfile("EXPOSE"): str(port), **addresses}

        root = self._lay_out(Path(tempfile.mkdtemp(dir=site.folder)))

        def here(text):
            if not text.startswith("/"):
                return addresses.get(text, text)
            assert any(map(Path(text).is_relative_to, self.mounts)), f"nothing is mounted at {text}"
            return f"{root}{text}"

        variables = [f"{name}={here(value)}" for name, value in environment.items()]
        variables.append(f"PATH={Path(sys.executable).parent}")
        command = [*json.loads(dockerfile("ENTRYPOINT")), *map(here, self.arguments)]
        assert here(environment["LANECAST_HTTP_HOST"]) == LOOPBACK
        return site.start(
            "env", "-i", "-C", here(dockerfile("WORKDIR")), *variables, *command, http_port=port
        )

    def run(self, site, addresses):
        """Its output, once it has succeeded."""
        process = self.start(site, addresses)
        assert process.child.wait(240) == 0, process.log()
        return process.log()

    def _lay_out(self, root):
        """Link each mount into place, so that a path relative to the settings file leads where it would."""
        for inside, outside in sorted(self.mounts.items()):
            link = Path(f"{root}{inside}")
            link.parent.mkdir(parents=True, exist_ok=True)
            if not link.is_symlink():  # One mount inside another was linked for an earlier container.
                link.symlink_to(outside)
        return root


def from_compose(service, folder):
    mounts = {path: tempfile.mkdtemp(dir=folder) for path in service["tmpfs"]}
    for volume in service["volumes"]:
        source, target, *_ = volume.split(":")
        mounts[target] = ROOT / source
    return Container(service["command"], service["environment"], mounts)


def from_pod(pod, manifests, secrets, folder):
    """The pod's containers, in the order that they run. `secrets` holds each Secret's data."""
    volumes = {}
    for volume in pod["volumes"]:
        volumes[volume["name"]] = path = _volume_folder(volume, manifests, folder)
        for name, text in _volume_files(volume, manifests, secrets).items():
            (path / name).write_text(text)
    return [
        Container(
            one["args"],
            {variable["name"]: variable["value"] for variable in one["env"]},
            {mount["mountPath"]: volumes[mount["name"]] for mount in one["volumeMounts"]},
        )
        for one in [*pod.get("initContainers", []), *pod["containers"]]
    ]


def _volume_folder(volume, manifests, folder):
    if "persistentVolumeClaim" not in volume:
        return Path(tempfile.mkdtemp(dir=folder))
    path = folder / _named(manifests["PersistentVolumeClaim"], volume["persistentVolumeClaim"]["claimName"])
    path.mkdir(exist_ok=True)
    return path


def _volume_files(volume, manifests, secrets):
    if "configMap" in volume:
        return manifests["ConfigMap"][_named(manifests["ConfigMap"], volume["configMap"]["name"])]["data"]
    sources = [source["secret"] for source in volume.get("projected", {}).get("sources", [])]
    return {item["path"]: secrets[one["name"]][item["key"]] for one in sources for item in one["items"]}


def _named(manifests, name):
    (short,) = [short for short, one in manifests.items() if one["metadata"]["name"] == name]
    return short
