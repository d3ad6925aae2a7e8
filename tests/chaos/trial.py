"""One run: the same messages through `lanecast run`, and through Kafka under a plan of faults."""

from lanecast.recordings.files import write_recording
from lanecast.runtime.local import messages_until
from tests.chaos.faults import SERVICES, Fleet
from tests.chaos.feed import Feeder
from tests.chaos.judge import judge
from tests.support.kafka import LANECAST

# Frequent snapshots put many kills inside one, and a short session keeps each recovery brief.
KAFKA_SETTINGS = {"partitions": 4, "snapshot_seconds": 1, "session_timeout_seconds": 3}

SHORT_PLAN = (
    (Fleet.kill, "ingest"),
    (Fleet.kill, "sizing"),
    (Fleet.add, "predictor"),
    (Fleet.kill, "predictor"),
    (Fleet.freeze, "predictor"),
    (Fleet.remove, "predictor"),
    (Fleet.crash_broker, "sizing"),
)
# Each node is lost once, and a worker starts while the cluster is still settling.
SHORT_PLAN_ON_THREE = (
    (Fleet.crash_one_broker, "ingest"),
    (Fleet.kill, "predictor"),
    (Fleet.crash_one_broker, "predictor"),
    (Fleet.stop_one_broker, "sizing"),
)
# These wait for fresh input twice.
_TWO_SLICES = (Fleet.freeze, Fleet.crash_one_broker, Fleet.stop_one_broker)


def full_plan(rng, kills, brokers):
    """Half of the kills with one worker a service, and half with two."""

    def some_kills():
        services = [SERVICES[n % len(SERVICES)] for n in range(-(-kills // 2))]
        return [(Fleet.kill, service) for service in rng.sample(services, len(services))]

    def each(fault):
        return [(fault, service) for service in SERVICES]

    alone = [*some_kills(), *each(Fleet.kill_starting)]
    in_pairs = [*some_kills(), *each(Fleet.freeze)]
    if brokers == 1:
        alone += [(Fleet.crash_broker, "ingest")]
        in_pairs += [(Fleet.stop_broker, "sizing"), (Fleet.crash_broker, "predictor")]
    else:
        alone += each(Fleet.crash_one_broker)
        in_pairs += each(Fleet.stop_one_broker)
    rng.shuffle(alone)
    rng.shuffle(in_pairs)
    return [*alone, *each(Fleet.add), *in_pairs, *each(Fleet.remove)]


def run_trial(site, broker, messages, until, plan, rng, say=print):
    """The verdict, and a count of the faults. The site's topics must exist."""
    recording, undisturbed = site.folder / "recording.jsonl", site.folder / "undisturbed"
    write_recording(recording, messages)
    command = [*LANECAST, "run", recording, "--config", site.config, "--out", undisturbed]
    reference = site.start(*command, *(["--until", until.isoformat()] if until else []))

    messages = list(messages_until(messages, until))
    feeder = Feeder(
        site.cluster, messages, slices=len(plan) + sum(fault in _TWO_SLICES for fault, _ in plan) + 1
    )
    fleet = Fleet(site, broker, feeder, rng)
    feeder.start()
    try:
        for service in SERVICES:
            fleet.start(service)
        for number, (fault, service) in enumerate(plan, start=1):
            say(f"{number}/{len(plan)} {fault.__name__.replace('_', ' ')}: {service}")
            fault(fleet, service)
        fleet.finish(len(messages))
    finally:
        feeder.stopping.set()
    assert reference.child.wait() == 0, reference.log()
    return judge(broker.bootstrap, site.cluster.prefix, undisturbed), fleet.done
