"""A backtest over recordings, on days that the model has not learnt from."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from functools import cache
from pathlib import Path

from lanecast.errors import UsageError
from lanecast.model.model import Model
from lanecast.settings import AirportSettings, Settings
from lanecast_pipeline.events.recorded import recorded_events
from lanecast_pipeline.remarks import report
from lanecast_predictor.learning.backtest import OURS, Backtest, backtest


def backtest_recordings(
    recordings: Sequence[Path],
    settings: Settings,
    hub: AirportSettings,
    model: Model,
    *,
    days: tuple[date | None, date | None],
    every_minutes: int,
    ablate: bool,
    timezone: str | None,
) -> Backtest:
    """`days` are the first and last local days to score."""
    first_day, last_day = days
    if first_day and last_day and first_day > last_day:
        raise UsageError(f"--from is {first_day}, which is after --to, {last_day}.")
    since = datetime.combine(first_day, time(), hub.zone) if first_day else None
    until = datetime.combine(last_day + timedelta(days=1), time(), hub.zone) if last_day else None
    if (learnt := model.counted_until) is not None:
        said = f"The model has learnt from counts up to {learnt.astimezone(hub.zone):%Y-%m-%d %H:%M}"
        if since is None:
            since = learnt
            report(f"{said}, so only later forecasts are scored. --from names another day.")
        elif since < learnt:
            report(f"warning: {said}, so the days before that are no fair test of it.")
    announce = cache(lambda day: report(f"Forecasting {day}"))
    result = backtest(
        recorded_events(recordings, settings, hub, doing=None, timezone=timezone),
        hub,
        model,
        every_minutes=every_minutes,
        ablate=ablate,
        since=since,
        until=until,
        progress=lambda now: announce(now.date()),
    )
    for why, count in sorted(result.refused.items()):
        report(f"{count:,} events were refused by the flight board ({why}).")
    scored = {*result.scores, *(trial.checkpoint for trial in result.trials[OURS])}
    if others := [name for name in hub.checkpoints if name not in scored]:
        report(f"Not scored, for want of counts or of scans of everyone who passes: {', '.join(others)}.")
    return result
