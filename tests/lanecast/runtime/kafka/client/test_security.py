"""TLS and SASL against the real broker, for each kind of client: admin, producer, reader and Faust."""

import asyncio
import sys
from dataclasses import replace

import pytest

from lanecast.errors import UsageError
from lanecast.runtime.kafka.client.errors import BrokerError
from lanecast.runtime.kafka.client.security import Security
from tests.lanecast.runtime.kafka import toy
from tests.support.certificates import PASSWORD, USERNAME, make_certificate
from tests.support.kafka import wait_for

WAYS = [
    ("SSL", None),
    ("SASL_SSL", "SCRAM-SHA-512"),
    ("SASL_SSL", "PLAIN"),
    ("SASL_PLAINTEXT", "SCRAM-SHA-256"),
]


def variables(**given):
    return {f"LANECAST_KAFKA_{name}": str(value) for name, value in given.items()}


def credentials(broker, folder, protocol, mechanism):
    keys = broker.log_file.parent
    given = {"CA_FILE": keys / "ca.pem"} if protocol.endswith("SSL") else {}
    if mechanism is None:
        return variables(**given, CERT_FILE=keys / "client.pem", KEY_FILE=keys / "client.key")
    (folder / "password").write_text(f"{PASSWORD}\n")
    return variables(**given, SASL_MECHANISM=mechanism, USERNAME=USERNAME, PASSWORD_FILE=folder / "password")


def secure(site, broker, protocol, environment):
    """Point all of the site's clients and commands at the broker's port for `protocol`."""
    bootstrap = f"127.0.0.1:{broker.ports[protocol]}"
    site.cluster = replace(site.cluster, bootstrap=bootstrap, security=Security.from_environment(environment))
    site.options = ("--config", site.config, "--bootstrap", bootstrap)


def serve(site, environment):
    program = (sys.executable, toy.__file__, "serve")
    return site.serve("sizing", "--log-level", "debug", program=program, environment=environment)


@pytest.mark.kafka
@pytest.mark.parametrize(("protocol", "mechanism"), WAYS)
def test_every_client_works_and_the_password_is_never_logged(
    bare_site, broker, tmp_path, protocol, mechanism
):
    site, environment = bare_site, credentials(broker, tmp_path, protocol, mechanism)
    site.configure(partitions=1)
    secure(site, broker, protocol, environment)
    worker = serve(site, environment)
    site.create_topics()
    site.publish("flow", [b"1", b"2"], key="LHR")
    wait_for(lambda: worker.is_ready() and len(site.records("lanes")) == 2, "two totals")
    assert worker.end() == 0
    assert site.committed("sizing") == {0: 2}
    assert PASSWORD not in worker.log() + repr(site.cluster)


@pytest.mark.kafka
def test_wrong_password_stops_a_worker_with_the_cause(bare_site, broker):
    environment = variables(SASL_MECHANISM="SCRAM-SHA-512", USERNAME=USERNAME, PASSWORD="mistyped-4711")
    secure(bare_site, broker, "SASL_PLAINTEXT", environment)
    worker = serve(bare_site, environment)
    assert worker.child.wait(120) == 1
    assert "Cannot sign in" in worker.logged("failed")[0]["cause"]
    assert "mistyped" not in worker.log()


@pytest.mark.kafka
def test_broker_with_an_untrusted_certificate_is_refused(bare_site, broker, tmp_path):
    make_certificate(tmp_path, "other")
    environment = credentials(broker, tmp_path, "SASL_SSL", "PLAIN") | variables(
        CA_FILE=tmp_path / "other.pem"
    )
    secure(bare_site, broker, "SASL_SSL", environment)
    with pytest.raises(BrokerError, match="certificate verify failed"):
        asyncio.run(bare_site.cluster.reach())


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"USERNAME": "u", "PASSWORD": "p"}, "SASL_MECHANISM to one of"),
        ({"SASL_MECHANISM": "plain", "USERNAME": "u"}, "SASL needs"),
        ({"PASSWORD": "p", "PASSWORD_FILE": "f"}, "not both"),
        ({"PASSWORD_FILE": "absent"}, "cannot read absent"),
        ({"TLS": "perhaps"}, "true or false"),
        ({"CA_FILE": "absent.pem"}, "cannot load absent.pem"),
        ({"KEY_FILE": "client.key"}, "needs LANECAST_KAFKA_CERT_FILE"),
    ],
)
def test_incomplete_credentials_are_bad_usage(given, complaint):
    with pytest.raises(UsageError, match=complaint):
        Security.from_environment(variables(**given))
