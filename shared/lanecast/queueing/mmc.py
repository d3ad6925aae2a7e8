"""The M/M/c queue in its steady state: Poisson arrivals, exponential service, one queue for all lanes.

"The queue" is the people who wait. "The system" is those and the people being served.
"""

import math
from dataclasses import dataclass

from lanecast.numerics.ranges import ROUNDING, require

MAX_LOAD = 1e9


def offered_load(arrivals_per_minute: float, service_per_minute: float) -> float:
    """The work that arrives, in lanes kept busy (erlangs)."""
    require("arrivals_per_minute", arrivals_per_minute, at_least=0)
    require("service_per_minute", service_per_minute, above=0)
    load = arrivals_per_minute / service_per_minute
    require("arrivals_per_minute / service_per_minute", load, at_most=MAX_LOAD)
    return load


def fewest_stable_lanes(load: float) -> int:
    """The fewest lanes at which the queue does not grow for ever."""
    return math.floor(load * (1 + ROUNDING)) + 1 if load > 0 else 0


def erlang_b(load: float, lanes: int) -> float:
    """The chance that all lanes are busy if nobody may wait. No factorial or power is formed."""
    if load == 0:
        return 0.0
    # Below the load the recurrence forgets its start: ten standard deviations shrink an error by e^-50.
    first = max(0, math.floor(min(lanes, load) - 10 * math.sqrt(load)))
    blocking = 1 - first / load
    for count in range(first + 1, lanes + 1):
        blocking = load * blocking / (count + load * blocking)
        if blocking == 0:
            break
    return blocking


def erlang_c(load: float, lanes: int) -> float:
    """The chance that an arrival has to wait: 1 under overload, 0 if nobody comes."""
    if load == 0:
        return 0.0
    if lanes < fewest_stable_lanes(load):
        return 1.0
    blocking = erlang_b(load, lanes)
    return lanes * blocking / (lanes - load + load * blocking)


@dataclass(frozen=True, slots=True)
class Queue:
    """What a number of lanes gives. Build one with `steady_state`. An unbounded measure is None."""

    arrivals_per_minute: float
    service_per_minute: float
    lanes: int
    delay_probability: float
    overloaded: bool

    @property
    def load(self) -> float:
        return self.arrivals_per_minute / self.service_per_minute

    @property
    def spare_per_minute(self) -> float:
        """Capacity less arrivals: the pace at which a backlog clears."""
        return self.lanes * self.service_per_minute - self.arrivals_per_minute

    @property
    def backlog_per_minute(self) -> float:
        """The pace at which an overloaded queue grows."""
        return max(0.0, -self.spare_per_minute)

    @property
    def utilisation(self) -> float | None:
        """Load per lane, 1 or more under overload. None when people come and no lane is open."""
        if self.lanes == 0:
            return None if self.overloaded else 0.0
        return self.load / self.lanes

    @property
    def empty_probability(self) -> float:
        """P0."""
        return self.system_probability(0)

    @property
    def mean_wait_minutes(self) -> float | None:
        """Wq."""
        if self.overloaded:
            return None
        return self.delay_probability / self.spare_per_minute if self.delay_probability else 0.0

    @property
    def mean_queue(self) -> float | None:
        """Lq."""
        wait = self.mean_wait_minutes
        return None if wait is None else wait * self.arrivals_per_minute

    @property
    def mean_queue_per_lane(self) -> float | None:
        queue = self.mean_queue
        return None if queue is None else queue / max(self.lanes, 1)

    @property
    def mean_minutes_in_system(self) -> float | None:
        """W."""
        wait = self.mean_wait_minutes
        return None if wait is None else wait + 1 / self.service_per_minute

    @property
    def mean_in_system(self) -> float | None:
        """L."""
        queue = self.mean_queue
        return None if queue is None else queue + self.load

    def share_within(self, minutes: float) -> float:
        """The share of arrivals who wait no longer than `minutes`."""
        if self.overloaded or self.delay_probability == 0:
            return 1 - self.delay_probability
        return 1 - self.delay_probability * math.exp(-self.spare_per_minute * minutes)

    def wait_quantile_minutes(self, level: float) -> float | None:
        """The wait that a share `level` of arrivals do not exceed."""
        require("level", level, at_least=0, below=1)
        if self.overloaded:
            return None
        if self.delay_probability <= 1 - level:
            return 0.0
        return math.log(self.delay_probability / (1 - level)) / self.spare_per_minute

    def chance_queue_at_least(self, people: int) -> float:
        """The chance that `people` or more are waiting."""
        if people <= 0 or self.overloaded:
            return 1.0
        return self.delay_probability * (self.load / max(self.lanes, 1)) ** people

    def queue_quantile(self, level: float) -> int | None:
        """The queue length that is not exceeded for a share `level` of the time."""
        require("level", level, at_least=0, below=1)
        if self.overloaded:
            return None
        if self.chance_queue_at_least(1) <= 1 - level:
            return 0
        steps = math.log((1 - level) / self.delay_probability) / math.log(self.load / self.lanes)
        return math.ceil(steps) - 1

    def system_probability(self, people: int) -> float:
        """The chance that exactly `people` are waiting or being served."""
        if self.overloaded or people < 0:
            return 0.0
        if self.load == 0:
            return float(people == 0)
        busy = self.load / self.lanes
        if people >= self.lanes:
            return self.delay_probability * (1 - busy) * busy ** (people - self.lanes)
        log_weight = _log_poisson_weight(self.load, people)
        if self.delay_probability < 1e-18:
            # Nobody waits, so the count is Poisson. The other route would divide by an underflow.
            return math.exp(log_weight - self.load)
        log_all_busy = math.log(self.delay_probability * (1 - busy))
        return math.exp(log_all_busy + log_weight - _log_poisson_weight(self.load, self.lanes))


def _log_poisson_weight(load: float, people: int) -> float:
    return people * math.log(load) - math.lgamma(people + 1)


def steady_state(arrivals_per_minute: float, service_per_minute: float, lanes: int) -> Queue:
    """What `lanes` lanes give, each serving `service_per_minute` people."""
    load = offered_load(arrivals_per_minute, service_per_minute)
    require("lanes", lanes, at_least=0)
    overloaded = lanes < fewest_stable_lanes(load)
    return Queue(arrivals_per_minute, service_per_minute, lanes, erlang_c(load, lanes), overloaded)
