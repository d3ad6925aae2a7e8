"""Reading a flow record, and what it must hold before lanes are worked out from it."""

import zlib
from datetime import timedelta
from itertools import pairwise
from operator import itemgetter

from pydantic import ValidationError

from lanecast.aviation.clock import STEP_MINUTES
from lanecast.errors import InputError, describe_invalid
from lanecast.numerics.quantiles import QUANTILE_KEYS
from lanecast.queueing.planning.arrivals import unpacked
from lanecast.records.forecasts import FlowForecast

_MOST_PASSENGERS = 1_000_000
quantiles_of = itemgetter(*QUANTILE_KEYS)


def read_flow(value: bytes | str) -> FlowForecast:
    """Raises InputError if it is something else, or if its parts do not fit together."""
    try:
        flow = FlowForecast.model_validate_json(value)
    except ValidationError as error:
        raise InputError(f"not a flow record: {describe_invalid(error)}") from error
    try:
        _check(flow)
    except InputError as error:
        raise InputError(f"the flow record cannot be sized: {error}") from error
    return flow


def _check(flow: FlowForecast) -> None:
    paths, length = flow.paths, timedelta(minutes=flow.window_minutes)
    if flow.window_minutes not in (5, 10, 15, 30, 60) or paths.step_minutes != STEP_MINUTES:
        raise InputError("its windows must be 5, 10, 15, 30 or 60 minutes long, and its steps 5 minutes")
    windows = flow.windows
    gaps = {later.start - window.start for window, later in pairwise(windows)}
    if not windows or windows[0].start != paths.start or gaps - {length}:
        raise InputError("its windows must follow each other from the start of its paths")
    if not paths.start <= flow.as_of < paths.start + length:
        raise InputError("its first window must hold its as_of")
    try:
        counts = [
            count for one in windows for count in (one.mean, one.observed, *quantiles_of(one.quantiles))
        ]
    except KeyError:
        counts = [-1]
    if min(counts) < 0 or max(counts) > _MOST_PASSENGERS:
        raise InputError(f"each window needs a mean and five quantiles from 0 to {_MOST_PASSENGERS:,}")
    report = flow.report
    if report and not all(
        0 <= (count or 0) <= _MOST_PASSENGERS for count in (report.open_lanes, report.queue_length)
    ):
        raise InputError(f"its reported lanes and queue must be from 0 to {_MOST_PASSENGERS:,}")
    if paths.draws < 1 or paths.steps * STEP_MINUTES < len(windows) * flow.window_minutes:
        raise InputError("its paths must cover its windows")
    shape = paths.start, paths.step_minutes, paths.draws, paths.steps
    if any((via.start, via.step_minutes, via.draws, via.steps) != shape for via in flow.via.values()):
        raise InputError("each of its `via` must have the same steps and draws as its paths")
    try:
        for each in (paths, *flow.via.values()):
            unpacked(each)
    except (ValueError, zlib.error) as error:
        raise InputError(f"its paths cannot be unpacked ({error})") from error
