"""The last word from each checkpoint on its lanes and its queue."""

from lanecast.records.events import CheckpointReport
from lanecast.records.forecasts import QueueReport


def with_report(report: QueueReport, event: CheckpointReport) -> QueueReport:
    """Each figure stands until one of a later time comes."""
    time = min(event.time, event.as_of)
    for name in ("open_lanes", "queue_length"):
        value, since = getattr(event, name), getattr(report, f"{name}_time")
        if value is not None and (since is None or time >= since):
            report = report.model_copy(update={name: value, f"{name}_time": time})
    return report
