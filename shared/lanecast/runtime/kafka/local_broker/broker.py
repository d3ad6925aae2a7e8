"""One Apache Kafka node on loopback, in KRaft mode, as a child process."""

import asyncio
import base64
import fcntl
import subprocess
import time
import uuid
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Final, Self

from lanecast.errors import UsageError
from lanecast.runtime import children
from lanecast.runtime.children import LOOPBACK
from lanecast.runtime.kafka.client.cluster import Cluster
from lanecast.runtime.kafka.client.errors import BrokerError, BrokerUnavailableError
from lanecast.runtime.kafka.local_broker.jars import find_jars, find_java

_START_SECONDS: Final = 180
# A small heap and the quick compiler alone: this broker shares its machine, and should start fast.
_JAVA_OPTIONS: Final = (
    "-Xmx512m",
    "-XX:+UseSerialGC",
    "-XX:TieredStopAtLevel=1",
    "-Djava.net.preferIPv4Stack=true",
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
    "-Dorg.slf4j.simpleLogger.showDateTime=true",
    "-Dorg.slf4j.simpleLogger.dateTimeFormat=yyyy-MM-dd'T'HH:mm:ssXXX",
)
_PROPERTIES: Final = {
    "process.roles": "broker,controller",
    "node.id": "1",
    "log.dirs": "topics",
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "PLAINTEXT",
    "auto.create.topics.enable": "false",
    "group.initial.rebalance.delay.ms": "0",
    "offsets.topic.num.partitions": "1",
    "offsets.topic.replication.factor": "1",
    "transaction.state.log.num.partitions": "1",
    "transaction.state.log.replication.factor": "1",
    "transaction.state.log.min.isr": "1",
    "log.cleaner.dedupe.buffer.size": str(16 << 20),
}


class Broker:
    """Starting again on the same `data_dir` keeps every topic.

    `listeners` adds ports by security protocol, such as {"SASL_SSL": 9093}. `properties` and
    `format_arguments` go to Kafka and to its storage tool as they are. The nodes of one cluster share a
    `cluster_id`.
    """

    def __init__(
        self,
        port: int,
        data_dir: Path,
        *,
        listeners: Mapping[str, int] | None = None,
        properties: Mapping[str, str] | None = None,
        format_arguments: Sequence[str] = (),
        cluster_id: str | None = None,
    ) -> None:
        self.bootstrap = f"{LOOPBACK}:{port}"
        self.ports = {"PLAINTEXT": port, **(listeners or {})}
        self.log_file = data_dir / "broker.log"
        self._data_dir = data_dir
        self._properties = properties or {}
        self._format_arguments = format_arguments
        self._cluster_id = cluster_id or base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")
        self._process: subprocess.Popen[bytes] | None = None
        self._held = ExitStack()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        """Return once the broker answers requests."""
        self.launch()
        with ExitStack() as undo:
            undo.callback(self.stop)
            self.wait_until_ready()
            undo.pop_all()

    def launch(self) -> None:
        """Start it, and do not wait."""
        java = [find_java(), *_JAVA_OPTIONS, "-cp", str(find_jars() / "*")]
        with ExitStack() as undo:
            undo.callback(self.stop)
            self._claim()
            (self._data_dir / "server.properties").write_text(self._configuration())
            if not (self._data_dir / "topics" / "meta.properties").exists():
                self._format(java)
            self._spawn([*java, "kafka.Kafka", "server.properties"])
            undo.pop_all()

    def wait_until_ready(self) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while time.monotonic() < deadline:
            self.check()
            try:
                return asyncio.run(Cluster(self.bootstrap).reach(patience_seconds=0))
            except BrokerUnavailableError:
                time.sleep(0.2)
        raise self._failure(f"Kafka did not answer within {_START_SECONDS} s")

    def stop(self) -> None:
        if self._process is not None:
            children.stop([self._process])
            self._process = None
        self._held.close()

    def kill(self) -> None:
        """Stop with no warning, as a power cut would."""
        if self._process is not None:
            self._process.kill()
        self.stop()

    def check(self) -> None:
        """Raise if Kafka has stopped by itself."""
        if self._process is not None and self._process.poll() is not None:
            raise self._failure(f"Kafka stopped with status {self._process.returncode}")

    def _claim(self) -> None:
        for port in self.ports.values():
            if not children.port_is_free(port):
                raise BrokerError(
                    f"Port {port} is in use. Stop what holds it, or choose another with --port."
                )
        if self._data_dir.exists() and not self._data_dir.is_dir():
            raise UsageError(f"{self._data_dir} is a file. --data-dir needs a folder.")
        self._data_dir.mkdir(parents=True, exist_ok=True)
        lock = self._held.enter_context((self._data_dir / "broker.lock").open("w"))
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            raise BrokerError(f"Another broker is using {self._data_dir}.") from error

    def _configuration(self) -> str:
        controller = f"{LOOPBACK}:{children.free_port()}"
        listeners = ",".join(f"{protocol}://{LOOPBACK}:{port}" for protocol, port in self.ports.items())
        protocols = ",".join(f"{protocol}:{protocol}" for protocol in self.ports)
        properties = {
            **_PROPERTIES,
            "controller.quorum.voters": f"1@{controller}",
            "listeners": f"{listeners},CONTROLLER://{controller}",
            "advertised.listeners": listeners,
            "listener.security.protocol.map": f"{protocols},CONTROLLER:PLAINTEXT",
            **self._properties,
        }
        return "".join(f"{name}={value}\n" for name, value in properties.items())

    def _format(self, java: Sequence[str]) -> None:
        tool = [*java, "kafka.tools.StorageTool", "format", f"--cluster-id={self._cluster_id}"]
        if self._spawn([*tool, "--config=server.properties", *self._format_arguments]).wait():
            raise self._failure(f"Kafka could not prepare {self._data_dir}")

    def _spawn(self, command: Sequence[str]) -> subprocess.Popen[bytes]:
        with self.log_file.open("ab") as log:
            self._process = children.spawn(command, cwd=self._data_dir, stdout=log, stderr=log)
        return self._process

    def _failure(self, what: str) -> BrokerError:
        lines = self.log_file.read_text(errors="replace").splitlines()
        ending = "\n".join([line for line in lines if not line.startswith("\t")][-8:])
        return BrokerError(f"{what}. The end of {self.log_file}:\n{ending}")
