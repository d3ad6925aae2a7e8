"""Finds Java and Apache Kafka's jars. Maven fetches the jars once, into the user's cache."""

import fcntl
import os
import re
import shutil
import subprocess
import sys
import tempfile
from hashlib import blake2b
from importlib.resources import files
from pathlib import Path
from typing import Final

from lanecast.runtime.kafka.client.errors import BrokerError

_JAVA_VERSION: Final = 17
_COPY_GOAL: Final = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"


class MissingToolError(BrokerError):
    """Java or Maven is not installed."""


def find_java() -> str:
    home = os.environ.get("JAVA_HOME")
    java = (home and shutil.which("java", path=Path(home, "bin"))) or shutil.which("java")
    advice = (
        f"Install Java {_JAVA_VERSION} or later and Maven "
        "(Debian: apt install openjdk-17-jdk-headless maven; macOS: brew install openjdk@17 maven)."
    )
    if not java:
        raise MissingToolError(f"The broker needs Java, and none is on the PATH. {advice}")
    banner = subprocess.run([java, "-version"], capture_output=True, text=True, check=False).stderr
    version = re.search(r'version "(\d+)', banner)
    if version is None or int(version[1]) < _JAVA_VERSION:
        raise MissingToolError(f"{java} is too old for Kafka 4, or does not run. {advice}")
    return java


def find_jars() -> Path:
    """The folder of jars, fetched now if this is the first time. Safe for several processes at once."""
    pom = files(__package__).joinpath("pom.xml").read_bytes()
    jars = cache_folder() / f"kafka-{blake2b(pom, digest_size=6).hexdigest()}"
    if not jars.is_dir():
        jars.parent.mkdir(parents=True, exist_ok=True)
        with (jars.parent / "kafka.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not jars.is_dir():
                _fetch(pom, jars)
    return jars


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "lanecast").absolute()


def _fetch(pom: bytes, jars: Path) -> None:
    maven = shutil.which("mvn")
    if maven is None:
        raise MissingToolError(
            "The broker needs Maven once, to fetch Apache Kafka, and `mvn` is not on the PATH. "
            "Install Maven (Debian: apt install maven; macOS: brew install maven)."
        )
    print(f"Fetching Apache Kafka with Maven into {jars}. This happens once.", file=sys.stderr)
    with tempfile.TemporaryDirectory(dir=jars.parent) as work:
        Path(work, "pom.xml").write_bytes(pom)
        command = [maven, "-B", "-q", _COPY_GOAL, "-DoutputDirectory=jars", "-DincludeScope=runtime"]
        result = subprocess.run(command, cwd=work, capture_output=True, text=True, check=False)
        if result.returncode:
            raise BrokerError(
                f"Maven could not fetch Apache Kafka:\n{(result.stdout + result.stderr)[:2000]}"
            )
        Path(work, "jars").rename(jars)  # Whole or not at all, so a broken download is never used.
