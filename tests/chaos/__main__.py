"""The full fault suite: python -m tests.chaos"""

import argparse
import os
import random
import shutil
import sys
import tempfile
import time
from contextlib import closing
from functools import partial
from pathlib import Path

from lanecast.recordings.files import read_recordings
from lanecast.runtime.kafka.local_broker.broker import Broker
from lanecast_cli.options.common import parse_time
from lanecast_cli.printing.plain import print_table
from lanecast_simulator import settings_toml
from tests.chaos.brokers import ThreeBrokers
from tests.chaos.feed import hubs_over, simulated_messages, with_flood
from tests.chaos.judge import TOPICS
from tests.chaos.trial import KAFKA_SETTINGS, SHORT_PLAN, SHORT_PLAN_ON_THREE, full_plan, run_trial
from tests.support.kafka import QUICK_BROKER, Site
from tests.support.ports import spare_port

say = partial(print, flush=True)


def read_options():
    parser = argparse.ArgumentParser(prog="python -m tests.chaos", description=__doc__)
    parser.add_argument("--seed", type=int, default=random.randrange(10**6))
    parser.add_argument("--kills", type=int, default=30, help="of busy workers; 0 runs with no fault at all")
    parser.add_argument("--brokers", type=int, choices=(1, 3), default=1, help="of 3, one is lost at a time")
    parser.add_argument("--short", action="store_true", help="a few faults, on fewer and smaller hubs")
    parser.add_argument("--recording", type=Path, help="instead of six simulated hubs; needs --config")
    parser.add_argument("--config", type=Path, help="settings with no [kafka] table")
    parser.add_argument("--until", type=parse_time)
    options = parser.parse_args()
    if (options.recording is None) != (options.config is None):
        parser.error("--recording and --config go together")
    return options


def main():
    options = read_options()
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    rng = random.Random(options.seed)
    if options.recording:
        messages, until = list(read_recordings([options.recording])), options.until
        airports = options.config.read_text()
    else:
        count, scale, hours = (3, 0.05, 2) if options.short else (6, 0.15, 8)
        hubs = hubs_over(KAFKA_SETTINGS["partitions"], count=count, scale=scale)
        messages, until = simulated_messages(hubs, hours=hours)
        airports = settings_toml(hubs)
    plan = []
    if options.short:
        plan = SHORT_PLAN if options.brokers == 1 else SHORT_PLAN_ON_THREE
    elif options.kills:
        plan = full_plan(rng, options.kills, options.brokers)
    if plan:
        messages = with_flood(messages, 500 if options.short else 5000, rng)

    folder, began = Path(tempfile.mkdtemp(prefix="lanecast-chaos-")), time.monotonic()
    say(f"Seed {options.seed}, {len(messages):,} messages. The logs stay in {folder} if the run fails.")
    if options.brokers == 1:
        broker = Broker(spare_port(), folder / "broker", properties=QUICK_BROKER)
    else:
        broker = ThreeBrokers(folder, QUICK_BROKER)
    with broker, closing(Site(broker.bootstrap, folder)) as site:
        site.configure(airports, replicas=options.brokers, **KAFKA_SETTINGS)
        site.create_topics()
        verdict, done = run_trial(site, broker, messages, until, plan, rng, say)

    rows = [(topic, verdict.records[topic], verdict.repeats[topic]) for topic in TOPICS]
    print_table(("topic", "records", "repeats"), rows)
    say(", ".join(f"{count} {what}" for what, count in done.items()) or "No faults", end="")
    say(f" in {time.monotonic() - began:.0f} s.")
    if verdict.faults:
        sys.exit("\n".join(["FAILED", *verdict.faults]))
    say("Every topic equals the undisturbed run's, and every repeat is identical.")
    shutil.rmtree(folder)


main()
