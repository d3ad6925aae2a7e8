"""TLS and SASL for every client, read from the environment."""

import ssl
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Final, Self

from lanecast.errors import UsageError

_PREFIX: Final = "LANECAST_KAFKA_"
_MECHANISMS: Final = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")
_SWITCH: Final = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}


@dataclass(frozen=True, slots=True)
class Security:
    tls: ssl.SSLContext | None = None
    mechanism: str | None = None
    username: str | None = None
    password: str | None = field(default=None, repr=False)

    @classmethod
    def from_environment(cls, environment: Mapping[str, str]) -> Self:
        given = {
            name.removeprefix(_PREFIX): value
            for name, value in environment.items()
            if name.startswith(_PREFIX) and value
        }
        mechanism = given.get("SASL_MECHANISM", "").upper() or None
        username, password = _secret(given, "USERNAME"), _secret(given, "PASSWORD")
        if (mechanism or username or password) and mechanism not in _MECHANISMS:
            raise UsageError(f"Set {_PREFIX}SASL_MECHANISM to one of {', '.join(_MECHANISMS)}.")
        if mechanism and not (username and password):
            raise UsageError(
                f"SASL needs {_PREFIX}USERNAME, and {_PREFIX}PASSWORD or {_PREFIX}PASSWORD_FILE."
            )
        return cls(_tls(given), mechanism, username, password)

    @property
    def protocol(self) -> str:
        if self.mechanism:
            return "SASL_SSL" if self.tls else "SASL_PLAINTEXT"
        return "SSL" if self.tls else "PLAINTEXT"

    def client_options(self) -> dict[str, Any]:
        """The keyword arguments that all of aiokafka's clients take."""
        return {
            "security_protocol": self.protocol,
            "ssl_context": self.tls,
            "sasl_mechanism": self.mechanism or "PLAIN",
            "sasl_plain_username": self.username,
            "sasl_plain_password": self.password,
        }


def _secret(given: Mapping[str, str], name: str) -> str | None:
    path = given.get(f"{name}_FILE")
    if path is None:
        return given.get(name)
    if name in given:
        raise UsageError(f"Set {_PREFIX}{name} or {_PREFIX}{name}_FILE, not both.")
    try:
        return Path(path).read_text(encoding="utf-8-sig").rstrip("\r\n")
    except OSError as error:
        raise UsageError(f"{_PREFIX}{name}_FILE: cannot read {path}: {error.strerror}") from error
    except UnicodeDecodeError:
        raise UsageError(f"{_PREFIX}{name}_FILE: {path} is not UTF-8 text.") from None


def _tls(given: Mapping[str, str]) -> ssl.SSLContext | None:
    has_files = any(name in given for name in ("CA_FILE", "CERT_FILE", "KEY_FILE"))
    wanted = _SWITCH.get(given.get("TLS", str(has_files)).lower())
    if wanted is None:
        raise UsageError(f"{_PREFIX}TLS is {given['TLS']!r}. Set it to true or false.")
    if not wanted:
        return None
    if "KEY_FILE" in given and "CERT_FILE" not in given:
        raise UsageError(f"{_PREFIX}KEY_FILE needs {_PREFIX}CERT_FILE.")
    try:
        context = ssl.create_default_context(cafile=given.get("CA_FILE"))
    except OSError as error:
        raise UsageError(f"{_PREFIX}CA_FILE: cannot load {given.get('CA_FILE')}: {error}") from error
    if "CERT_FILE" in given:
        try:
            # Never None, or OpenSSL would stop and ask at the terminal.
            password = _secret(given, "KEY_PASSWORD") or ""
            context.load_cert_chain(given["CERT_FILE"], given.get("KEY_FILE"), password)
        except OSError as error:
            raise UsageError(
                f"{_PREFIX}CERT_FILE: cannot load {given['CERT_FILE']} with its key: {error}"
            ) from error
    return context
