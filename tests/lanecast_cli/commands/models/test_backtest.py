"""`lanecast backtest`, and what `train --recording` learns, on a small simulated hub."""

import json
import tomllib
from datetime import date, datetime, timedelta

import numpy as np
import pytest

from lanecast.model.published import published_model
from lanecast.recordings.files import write_recording
from lanecast.records.raw import RawMessage
from lanecast.runtime.local import messages_until
from lanecast.settings import Settings
from lanecast_pipeline import wiring
from lanecast_pipeline.events.recorded import recorded_events
from lanecast_predictor.learning.calibration import Issued, fit_band_widths, learn_live
from lanecast_predictor.learning.hindsight import Hindsight, Outcomes
from lanecast_predictor.learning.playback import Playback
from lanecast_simulator import Hub, recording, settings_toml

HUB = Hub(scale=0.1)
TOML = settings_toml(HUB).replace(
    'country = "GB"', 'country = "GB"\ntick_seconds = 900\nscreen_domestic_arrivals = true'
)
NOON = datetime.fromisoformat("2025-06-02T12:00:00Z")


@pytest.fixture(scope="module")
def messages():
    return list(recording(HUB, date(2025, 6, 2)))


@pytest.fixture
def settings():
    return Settings.model_validate(tomllib.loads(TOML))


def events_of(messages, settings, folder):
    write_recording(folder / "day.jsonl", messages)
    return list(
        recorded_events([folder / "day.jsonl"], settings, settings.airport(), doing="", timezone=None)
    )


def test_nothing_received_after_a_tick_affects_its_forecast(messages, settings, tmp_path):
    def issued(messages):
        playback = Playback(settings.airport(), published_model(), every_minutes=15)
        return [
            flow
            for event in events_of(messages, settings, tmp_path)
            if playback.advance(event)
            for flow in playback.flows(event.seq)
        ]

    # A microsecond too late, and about the past: a careless backtest would place it by its own time.
    scan = {"type": "scan", "airport": HUB.code, "time": "2025-06-02T12:00:00Z", "outbound_flight": "ZZ2"}
    late = RawMessage(NOON + timedelta(microseconds=1), json.dumps(scan).encode())
    past = [one for one in messages if one.received_at <= NOON]
    known_then = issued(messages_until(past, NOON))
    assert known_then[-1].as_of == NOON
    assert issued(messages)[: len(known_then)] == issued([*past, late]) == known_then

    on_time = issued(messages_until([*past, RawMessage(NOON, late.body)], NOON))
    assert on_time[-2].windows[0].observed == known_then[-2].windows[0].observed + 1


def test_its_scores_are_those_of_the_published_records(messages, settings, lanecast, tmp_path):
    write_recording(tmp_path / "day.jsonl", messages)
    (tmp_path / "hub.toml").write_text(TOML)
    printed = lanecast("backtest", tmp_path / "day.jsonl", "--config", tmp_path / "hub.toml", "--json").stdout
    scores = {
        (one["variant"], one["lead"]): one
        for one in json.loads(printed)["scores"]
        if one["checkpoint"] == "security"
    }

    pipeline = wiring.pipeline(settings)
    outputs = [output.record for message in messages for output in pipeline.feed(message)]
    scans = sorted(one.time for one in outputs if getattr(one, "kind", "") == "scan")
    losses = []
    for flow in (one for one in outputs if hasattr(one, "paths") and one.checkpoint == "security"):
        window = flow.windows[1]
        if scans[0] <= window.start <= scans[-1] - timedelta(minutes=15):
            came = sum(timedelta(0) <= time - window.start < timedelta(minutes=15) for time in scans)
            errors = [(float(level), came - count) for level, count in window.quantiles.items()]
            losses.append(np.mean([max(level * error, (level - 1) * error) for level, error in errors]))
    ours = scores["as configured", "next window"]
    assert ours["pinball_loss"] * ours["forecasts"] == pytest.approx(sum(losses))
    assert scores["as configured", "90 to 180 min"]["loss_over_paper"] < 1


def test_a_recording_with_no_scans_is_refused_with_the_cause(messages, lanecast, tmp_path):
    write_recording(tmp_path / "day.jsonl", [one for one in messages if b'"scan"' not in one.body])
    (tmp_path / "hub.toml").write_text(TOML)
    result = lanecast("backtest", tmp_path / "day.jsonl", "--config", tmp_path / "hub.toml", status=1)
    assert "hold 0 scans" in result.stderr


def test_the_bias_of_estimates_and_the_share_of_no_shows_are_learnt(messages, settings, tmp_path):
    events = events_of(messages, settings, tmp_path)
    hopeful = [
        one.model_copy(update={"estimated_chocks": one.estimated_chocks - timedelta(minutes=20)})
        if getattr(one, "estimated_chocks", None)
        else one
        for one in events
        if one.kind != "scan" or one.seq % 33
    ]
    plain, biased = (
        learn_live(lambda each=each: each, settings.airport(), published_model())
        for each in (events, hopeful)
    )

    def median_error(live):
        errors = (one for one in live.chocks_errors if one.source == "estimated_chocks")
        return next(one.quantile_minutes[4] for one in errors if one.min_lead_minutes == 20)

    # A day of so few flights moves the default only part of the way.
    assert 8 < median_error(biased) - median_error(plain) < 20
    assert biased.no_show_share - plain.no_show_share == pytest.approx(0.03, abs=0.012)


@pytest.mark.parametrize("true_sd", [10, 15])
def test_the_learnt_stretch_is_the_true_spread_over_the_forecast_one(true_sd):
    count = 3000
    starts = 15.0 * np.arange(count)
    came = np.rint(np.random.default_rng(0).normal(100, true_sd, count)).astype(int)
    outcomes = Outcomes(starts.repeat(came) + 1, {"all": starts.repeat(came) + 1}, ())
    bands, extremes = np.tile([84, 116], (count, 1)), np.tile([0, 300], (count, 1))
    issued = Issued(starts, np.full(count, 45.0), np.full(count, 100.0), bands, extremes)
    (width,) = fit_band_widths("all", issued, outcomes, window_minutes=15)
    assert width.stretch == pytest.approx(true_sd / 10, abs=0.07)


def test_scans_that_name_no_arrival_teach_the_same_share_of_no_shows(settings, tmp_path):
    def learnt(share_named):
        messages = recording(
            Hub(design="satellite", scale=0.25, scan_inbound_share=share_named), date(2025, 6, 2)
        )
        hindsight = Hindsight(settings.airport(), published_model())
        for event in events_of(messages, settings, tmp_path):
            hindsight.apply(event)
        expected, came = hindsight.turnout(hindsight.outcomes())
        return 1 - came / expected

    assert learnt(0) == pytest.approx(learnt(1), abs=0.025)
