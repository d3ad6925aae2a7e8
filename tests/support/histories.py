"""Small simulated histories whose true effects are known, for testing what training finds."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from datetime import UTC, datetime, timedelta
from functools import cache
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest

from lanecast.connection.cleaning import clean
from lanecast.connection.history import as_history
from lanecast.model.training.whole import train
from lanecast.settings import AirportSettings
from lanecast_cli.main import main

HUB = AirportSettings.of("AMS")
FIRST_DAY = datetime(2026, 3, 2, tzinfo=UTC)
ORIGINS = ("MAD", "JFK", "HKG", "DXB", "CDG")
BASE_MINUTES, BUS_MINUTES, REMOTE_MINUTES, PREMIUM_MINUTES, LEISURE_MINUTES = 12, 18, 7, -5, 6


def usual_transfers(number):
    return 6 + 5 * (number % 9)


@cache
def make_history(days=10, flights=30, seed=0, first_day=0, luck_minutes=3.0, extra_minutes=0):
    """Flight ZZ100 + n brings about `usual_transfers(n)`. Everyone flies on from terminal 1."""
    generator = np.random.default_rng(seed)
    rows = []
    for day in range(first_day, first_day + days):
        for number in range(flights):
            scheduled = FIRST_DAY + timedelta(days=day, minutes=360 + 12 * number)
            rows += _arrival(generator, number, scheduled, luck_minutes, extra_minutes)
    return as_history(pl.DataFrame(rows))


def _arrival(generator, number, scheduled, luck_minutes, extra_minutes):
    chocks = scheduled + timedelta(minutes=int(generator.normal(5, 15)))
    seats, load = (300 if number % 2 else 180), generator.uniform(0.6, 1)
    count = max(generator.poisson(usual_transfers(number) * load / 0.8 * generator.gamma(25, 0.04)), 1)
    terminal, remote = "112"[number % 3], generator.random() < 0.25
    shared = BASE_MINUTES + extra_minutes + BUS_MINUTES * (terminal == "2") + REMOTE_MINUTES * remote
    shared += generator.gamma(4, luck_minutes / 2) - 2 * luck_minutes
    flight = {
        "airport": HUB.code,
        "inbound_flight": f"ZZ{100 + number}",
        "inbound_origin": ORIGINS[number % 5],
        "inbound_scheduled": scheduled,
        "inbound_chocks": chocks,
        "inbound_terminal": terminal,
        "inbound_stand_type": "remote" if remote else "pier",
        "inbound_body": "wide" if seats > 200 else "narrow",
        "inbound_capacity": seats,
        "inbound_pax_total": round(seats * load),
        "inbound_pax_transfer": count,
    }
    for _ in range(count):
        premium, onward = generator.random() < 0.25, int(generator.integers(8))
        departs = scheduled + timedelta(minutes=70 + 25 * onward)
        leisure = departs - chocks > timedelta(minutes=150)
        minutes = shared + PREMIUM_MINUTES * premium + LEISURE_MINUTES * leisure + generator.gamma(4, 3)
        yield flight | {
            "cabin": "premium" if premium else "economy",
            "scan_time": chocks + timedelta(seconds=round(60 * minutes)),
            "outbound_flight": f"ZZ{500 + onward}",
            "outbound_destination": "MST" if onward < 2 else "LIS",
            "outbound_scheduled": departs,
            "outbound_terminal": "1",
            "outbound_stand_type": "remote" if generator.random() < 0.1 else "pier",
            "outbound_body": "narrow",
            "outbound_capacity": 180,
            "outbound_pax_total": int(generator.integers(120, 180)),
            # It stands in for the leisure effect, so a model will lean on it.
            "outbound_pax_transfer": 30 + 40 * leisure + int(generator.integers(20)),
        }


@cache
def trained():
    """What `train` makes of `make_history()`."""
    return train(clean(make_history(), HUB), HUB)


def config_in(folder, *airports):
    path = folder / "lanecast.toml"
    path.write_text("".join(f"[airports.{code}]\n" for code in airports or [HUB.code]))
    return "--config", path


def cli(*arguments, status=0):
    """Run a command in this process, which saves importing the training stack each time."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as ended:
        main(list(map(str, arguments)))
    assert ended.value.code == status, err.getvalue()
    return SimpleNamespace(stdout=out.getvalue(), stderr=err.getvalue())


def cli_json(*arguments, status=0):
    return json.loads(cli(*arguments, "--json", status=status).stdout)
