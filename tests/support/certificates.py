"""A throwaway certificate authority, and a broker that uses it for TLS and SASL."""

import subprocess

from lanecast.runtime.kafka.local_broker.broker import Broker
from tests.support.ports import spare_port

USERNAME = "forecaster"
LIMITED_USERNAME = "limited"
PASSWORD = "not-a-real-secret-4711"


def make_certificate(folder, name, *, signed_by=None):
    command = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]
    command += ["-days", "2", "-subj", f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.pem"]
    if signed_by is None:
        command += ["-addext", "keyUsage=keyCertSign"]
    else:
        command += ["-CA", f"{signed_by}.pem", "-CAkey", f"{signed_by}.key"]
        command += ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


def secured_broker(folder, properties):
    """Plain on its main port. Its SSL port wants a client certificate, and its SASL ports a password.

    Its authorizer allows the limited user only what is granted, and the others everything.
    """
    make_certificate(folder, "ca")
    for name in ("broker", "client"):
        make_certificate(folder, name, signed_by="ca")
    (folder / "keystore.pem").write_text(
        "".join((folder / f"broker.{end}").read_text() for end in ("key", "pem"))
    )
    properties = {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": "keystore.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": "ca.pem",
        "listener.name.ssl.ssl.client.auth": "required",
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": f"User:ANONYMOUS;User:CN=client;User:{USERNAME}",
        **properties,
    }
    users = " ".join(f'user_{name}="{PASSWORD}"' for name in (USERNAME, LIMITED_USERNAME))
    modules = "org.apache.kafka.common.security"
    for listener in ("listener.name.sasl_ssl", "listener.name.sasl_plaintext"):
        plain = f"{modules}.plain.PlainLoginModule required {users};"
        properties[f"{listener}.plain.sasl.jaas.config"] = plain
        for bits in (256, 512):
            properties[f"{listener}.scram-sha-{bits}.sasl.jaas.config"] = (
                f"{modules}.scram.ScramLoginModule required;"
            )
    return Broker(
        spare_port(),
        folder,
        listeners={protocol: spare_port() for protocol in ("SSL", "SASL_SSL", "SASL_PLAINTEXT")},
        properties=properties,
        format_arguments=[
            f"--add-scram=SCRAM-SHA-{bits}=[name={USERNAME},password={PASSWORD}]" for bits in (256, 512)
        ],
    )
