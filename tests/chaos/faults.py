"""The workers of one installation, and the harm that can be done to them."""

import signal
import time
from collections import Counter

from lanecast.runtime.kafka.client.topics import INPUT_OF
from lanecast.runtime.kafka.service.lifecycle import OUTAGES
from tests.chaos.brokers import COPIES
from tests.support.kafka import wait_for

SERVICES = tuple(INPUT_OF)
_PATIENCE_SECONDS = 600
_CONSUMED = "lanecast_records_consumed_total"


class Fleet:
    """Nothing here restarts a worker that it did not kill: one that exits by itself fails the run."""

    def __init__(self, site, broker, feeder, rng):
        self.done = Counter()
        self._site = site
        self._broker = broker
        self._feeder = feeder
        self._rng = rng
        self._workers = {service: [] for service in SERVICES}

    def start(self, service):
        self._workers[service].append(self._site.serve(service, "--clock", "messages"))
        return self._workers[service][-1]

    def kill(self, service):
        """SIGKILL a worker at a random moment while input flows through it."""
        victim = self._at_work(service)
        time.sleep(self._rng.uniform(0, 1))
        self._kill(service, victim)

    def kill_starting(self, service):
        """SIGKILL a worker as it joins its group and restores state."""
        victim = self.start(service)
        self._feeder.release()
        self._wait(lambda: victim.logged("started"), f"a new {service}")
        time.sleep(self._rng.uniform(1, 3))
        self._workers[service].remove(victim)
        victim.end(signal.SIGKILL)
        self.done["kills"] += 1

    def add(self, service):
        worker = self.start(service)
        self._feeder.release()
        self._wait(worker.is_ready, f"another {service}")
        self.done["workers added"] += 1

    def remove(self, service):
        worker = self._at_work(service)
        self._workers[service].remove(worker)
        assert worker.end() == 0, worker.log()[-3000:]
        self.done["workers removed"] += 1

    def freeze(self, service):
        """Stop a worker until another has taken its partitions and moved on, then wake it."""
        zombie = self._at_work(service)
        zombie.child.send_signal(signal.SIGSTOP)
        self._workers[service].remove(zombie)
        partitions = len(self._site.ends(service))
        self._wait(
            lambda: self._total(service, "lanecast_assigned_partitions") == partitions, "the hand-over"
        )
        self._at_work(service)
        ends = self._site.ends(service)
        self._wait(lambda: self._site.has_saved(service, ends), "the successor's snapshot")
        self._workers[service].append(zombie)
        zombie.child.send_signal(signal.SIGCONT)
        self.done["freezes"] += 1

    def crash_broker(self, service):
        self._restart_broker(service, self._broker.kill)

    def stop_broker(self, service):
        self._restart_broker(service, self._broker.stop)

    def crash_one_broker(self, service):
        node = next(self._broker.in_turn)
        self._work_without(node, node.kill, service)

    def stop_one_broker(self, service):
        node = next(self._broker.in_turn)
        self._work_without(node, node.stop, service)

    def finish(self, messages):
        """Let all the input through, then stop every worker with SIGTERM."""
        self._feeder.release_all()
        self._wait(lambda: self._site.ends("ingest")[0] >= messages, "the last message")
        self._catch_up()
        for worker in self._all():
            self._wait(worker.is_ready, f"readiness; see {worker.log_file}")
        for worker in self._all():
            assert worker.end() == 0, worker.log()[-3000:]

    def _catch_up(self):
        for service in SERVICES:
            ends = self._site.ends(service)
            self._wait(
                lambda service=service, ends=ends: self._site.has_saved(service, ends), f"{service} to finish"
            )

    def _work_without(self, node, stop, service):
        """The node comes back only after every service has saved new work on the other two."""
        self._at_work(service)
        stop()
        self._wait(lambda: self._broker.copies_in_sync() == {COPIES - 1}, "new leaders")
        self._at_work("sizing")
        self._catch_up()
        node.start()
        self._wait(lambda: self._broker.copies_in_sync() == {COPIES}, "every copy to catch up")
        self.done["brokers lost"] += 1

    def _restart_broker(self, service, stop):
        """One worker is killed while the broker is down, so that its successor starts without one."""
        victim = self._at_work(service)
        stop()
        successor = self._kill(service, victim)
        self._wait(lambda: successor.logged("waiting_for_kafka"), "a start without a broker")
        assert successor.get("/readyz")[0] == 503
        self._broker.start()
        self.done["broker restarts"] += 1

    def _kill(self, service, victim):
        self._workers[service].remove(victim)
        victim.end(signal.SIGKILL)
        self.done["kills"] += 1
        return self.start(service)

    def _at_work(self, service):
        """Release input, and return a worker that has just applied some."""
        workers = self._workers[service]
        self._wait(lambda: all(worker.is_ready() for worker in workers), f"{service} to be ready")
        before = {worker: worker.metric(_CONSUMED) for worker in workers}
        self._feeder.release()
        busy = self._wait(
            lambda: [
                worker for worker in workers if worker.metric(_CONSUMED) not in (None, 0, before[worker])
            ],
            f"{service} to get input",
        )
        return self._rng.choice(busy)

    def _total(self, service, metric):
        return sum(worker.metric(metric) or 0 for worker in self._workers[service])

    def _all(self):
        return [worker for workers in self._workers.values() for worker in workers]

    def _wait(self, condition, what):
        def while_all_live():
            for worker in self._all():
                assert worker.child.poll() is None, f"{worker.log_file} ended:\n{worker.log()[-3000:]}"
            try:
                return condition()
            except OUTAGES:  # Asked while leaders were changing.
                return None

        return wait_for(while_all_live, what, _PATIENCE_SECONDS)
