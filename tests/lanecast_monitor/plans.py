from lanecast.records.lanes import QueueOutcome
from tests.support.monitored import lanes


def plan(share, queue=0, *, window=1, **fields):
    """A lanes record in which all is well but for one window."""
    record = lanes(0, **fields)
    windows = [
        one.model_copy(update={"with_plan": _outcome(share, queue) if place == window else _outcome(0.97, 0)})
        for place, one in enumerate(record.windows)
    ]
    return record.model_copy(update={"windows": tuple(windows)})


def _outcome(share, queue):
    return QueueOutcome(
        lanes=7,
        wait_quantiles={},
        queue_quantiles={"0.5": queue},
        share_within_target=share,
        miss_probability=0.9 if share < 0.95 else 0.1,
    )
